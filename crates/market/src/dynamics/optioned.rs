//! The price that a smile's options are on, and the smile's quotes per unit of its forward.

use meanpath_calibration::{AT_THE_MONEY, DeltaRule, Expiry, LevelDrop, Quote, Strangle, Target};

use crate::forward::{Forward, Spot};
use crate::invalid::Invalid;
use crate::quotes::{Butterfly, Smile};

/// Cash dividends must leave this share of the price at each expiry, and half of it after a move.
const LEAST_KEPT: f64 = 0.05;
/// A strike is near the forward if it has at least this share of the vega at the money.
const LEAST_VEGA_SHARE: f64 = 1e-5;
/// The price can leave the strikes of a short expiry behind, but not by more than this factor.
const FURTHEST_STRIKE: f64 = 2.0;

#[derive(Clone, Copy)]
pub(crate) enum Optioned<'a> {
    Spot(&'a Spot),
    /// A future at this price.
    Future(f64),
}

/// Where the strikes of a smile lie.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Strikes {
    /// Some are near the forward.
    Near,
    /// The forward has left them behind. The volatility is then flat from the nearest one on.
    Passed,
    /// They are so far away that they must be in other units.
    Foreign,
}

impl<'a> Optioned<'a> {
    /// The spot, or the front future.
    pub(super) fn of(forward: &'a Forward) -> Self {
        match forward {
            Forward::Spot(spot) => Self::Spot(spot),
            Forward::Futures(strip) => Self::Future(strip.front_future(0.0).price),
        }
    }

    pub(super) fn forward_before_dividends(self, time: f64) -> f64 {
        match self {
            Self::Spot(spot) => spot.forward_before_dividends(time),
            Self::Future(price) => price,
        }
    }

    fn drops(self) -> Vec<LevelDrop> {
        match self {
            Self::Spot(spot) => spot.drops(),
            Self::Future(_) => Vec::new(),
        }
    }

    fn delta_rule(self, smile: &Smile) -> Result<DeltaRule, Invalid> {
        let convention = smile.delta_convention.unwrap_or_default();
        let discount = match self {
            _ if !convention.is_in_spot() => 1.0,
            Self::Spot(spot) => spot.own_discount(smile.time()),
            Self::Future(_) => {
                let problem =
                    format!("the deltas are \"{convention}\" ones, and a future has no spot");
                return Err(smile.refusal(&problem, "give `delta_convention` as \"forward\""));
            }
        };
        Ok(DeltaRule { discount, is_premium_adjusted: convention.is_premium_adjusted() })
    }

    /// A smile's quotes, per unit of the forward.
    fn restate(self, smile: &Smile, drops: &[LevelDrop]) -> Result<Expiry, Invalid> {
        let time = smile.time();
        let paid: f64 = drops.iter().filter(|drop| drop.time <= time).map(|drop| drop.amount).sum();
        let (mean, rule) = (1.0 - paid, self.delta_rule(smile)?);
        let forward = mean * self.forward_before_dividends(time);
        let quote = |(number, &volatility): (usize, &f64)| {
            let moneyness = match smile.deltas.get(number) {
                Some(&delta) => {
                    rule.moneyness(delta, volatility * time.sqrt()).ok_or_else(|| {
                        let problem = format!(
                            "no option at the volatility {volatility} has the delta {delta}"
                        );
                        smile.refusal(&problem, "check `delta_convention`, or leave that quote out")
                    })?
                }
                None => (smile.strikes[number] / forward).ln(),
            };
            let delta = smile.deltas.get(number).map(|&delta| (delta, rule));
            Ok(Quote { moneyness, volatility, precision: smile.precision(number), delta })
        };
        let quotes = smile.values.iter().enumerate().map(quote).collect::<Result<_, _>>()?;
        Ok(Expiry {
            time,
            mean,
            quotes,
            tolerance: smile.tolerance,
            strangles: strangles(smile, rule),
        })
    }

    /// What a fit to these smiles is given. It is refused if a move has left nothing to fit.
    pub(super) fn target(self, smiles: &[Smile]) -> Result<Target, Invalid> {
        if smiles.iter().flat_map(|smile| &smile.values).any(|&volatility| volatility <= 0.0) {
            return Err(refusal_of_move("a quoted volatility is no longer positive"));
        }
        let mut drops = self.drops();
        let expiries: Vec<Expiry> =
            smiles.iter().map(|smile| self.restate(smile, &drops)).collect::<Result<_, _>>()?;
        let last = expiries.last().ok_or_else(|| refusal_of_move("every quote has expired"))?.time;
        if expiries.iter().any(|expiry| expiry.mean < 0.5 * LEAST_KEPT) {
            return Err(refusal_of_move("the cash dividends leave next to nothing of the price"));
        }
        drops.retain(|drop| drop.time <= last);
        Ok(Target { expiries, drops })
    }

    /// Refuses a smile to which nothing could be fitted, and says where the strikes of any other lie.
    pub(crate) fn check(self, smile: &Smile) -> Result<Strikes, Invalid> {
        smile.check_quotes()?;
        if let Self::Spot(spot) = self {
            spot.check_reaches(smile.time())?;
        }
        let expiry = self.restate(smile, &self.drops())?;
        if expiry.mean < LEAST_KEPT {
            let problem = "the cash dividends leave next to nothing of the price";
            return Err(smile.refusal(problem, "check their amounts"));
        }
        let has = |test: &dyn Fn(&Quote) -> bool| expiry.quotes.iter().any(test);
        Ok(if has(&|quote| expiry.vega_share(quote) >= LEAST_VEGA_SHARE) {
            Strikes::Near
        } else if has(&|quote| quote.moneyness.abs() < FURTHEST_STRIKE.ln()) {
            Strikes::Passed
        } else {
            Strikes::Foreign
        })
    }

    /// The words for a smile none of whose strikes is near the forward.
    pub(crate) fn without_near_strikes(self, smile: &Smile, remedy: &str) -> Invalid {
        let forward = match self {
            Self::Spot(spot) => spot.forward(smile.time()),
            Self::Future(price) => price,
        };
        smile.refusal(&format!("no strike is near the forward {forward:.6}"), remedy)
    }
}

/// Each put and call at one delta, if the smile's butterflies are the broker's.
fn strangles(smile: &Smile, rule: DeltaRule) -> Vec<Strangle> {
    let strangle = |(call, &delta): (usize, &f64)| {
        let put = smile.deltas.iter().position(|&other| other == -delta)?;
        (delta > 0.0 && delta < AT_THE_MONEY).then_some(Strangle { put, call, delta, rule })
    };
    let deltas = smile.deltas.iter().filter(|_| smile.butterfly == Some(Butterfly::Market));
    deltas.enumerate().filter_map(strangle).collect()
}

fn refusal_of_move(outcome: &str) -> Invalid {
    let problem = format!("a Greek moves the market a little, and then {outcome}");
    Invalid::new(Smile::KEY, problem, "leave that Greek out, or remove the quotes at fault")
}
