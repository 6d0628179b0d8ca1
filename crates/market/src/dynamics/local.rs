//! A volatility that is a function of the price and of time (Dupire, 1994), fitted to smiles.

use std::sync::Arc;

use meanpath_calibration::{Expiry, LevelDrop, Quote, Surface, Target};

use super::diffusion::{Diffusion, Properties};
use super::fitted_quote::FittedQuote;
use crate::accumulated::{Accumulated, Knot};
use crate::forward::{Forward, Spot};
use crate::invalid::Invalid;
use crate::quotes::Smile;

/// Cash dividends must leave this share of the price at each expiry, and half of it after a move.
const LEAST_KEPT: f64 = 0.05;
/// A smile needs one strike with at least this share of the vega at the money.
const LEAST_VEGA_SHARE: f64 = 1e-5;
/// Where quotes cross in time, the forward variance at the money is taken as this share of the implied one.
const LEAST_FORWARD_VARIANCE: f64 = 0.01;

/// The price that the options of a smile are on.
#[derive(Clone, Copy)]
pub(crate) enum Optioned<'a> {
    Spot(&'a Spot),
    /// A future at this price.
    Future(f64),
}

impl Optioned<'_> {
    fn forward_before_dividends(self, time: f64) -> f64 {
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

    /// A smile's quotes, per unit of the forward.
    fn restate(self, smile: &Smile, drops: &[LevelDrop]) -> Expiry {
        let time = smile.time();
        let paid: f64 = drops.iter().filter(|drop| drop.time <= time).map(|drop| drop.amount).sum();
        let mean = 1.0 - paid;
        let forward = mean * self.forward_before_dividends(time);
        let quote = |(number, &volatility): (usize, &f64)| match smile.deltas.get(number) {
            Some(&delta) => Quote::at_delta(delta, volatility, time),
            None => Quote { moneyness: (smile.strikes[number] / forward).ln(), volatility },
        };
        Expiry { time, mean, quotes: smile.values.iter().enumerate().map(quote).collect() }
    }

    /// Refuses a smile to which nothing could be fitted.
    pub(crate) fn check(self, smile: &Smile) -> Result<(), Invalid> {
        smile.check_quotes()?;
        if let Self::Spot(spot) = self {
            spot.check_reaches(smile.time())?;
        }
        let expiry = self.restate(smile, &self.drops());
        if expiry.mean < LEAST_KEPT {
            let problem = "the cash dividends leave next to nothing of the price";
            return Err(smile.refusal(problem, "check their amounts"));
        }
        if expiry.quotes.iter().all(|quote| expiry.vega_share(quote) < LEAST_VEGA_SHARE) {
            let forward = expiry.mean * self.forward_before_dividends(expiry.time);
            return Err(smile.refusal(
                &format!("no strike is near the forward {forward:.6}"),
                "give strikes as prices, not as shares of the spot; or give `deltas`",
            ));
        }
        Ok(())
    }
}

/// Smiles, and the local volatility that meets them.
#[derive(Clone, Debug, PartialEq)]
pub struct LocalVolatility {
    /// At least one, earliest first.
    smiles: Arc<[Smile]>,
    /// The forward at the expiry of each smile, before any cash dividends.
    forwards: Arc<[f64]>,
    surface: Surface,
    /// The implied total variance at the money.
    variance: Accumulated,
}

impl LocalVolatility {
    /// From smiles that have passed their checks; or from a small move of them, with the local
    /// volatility before that move. Nothing is fitted until the surface is read.
    pub(super) fn new(
        smiles: Arc<[Smile]>,
        optioned: Optioned,
        unmoved: Option<&Self>,
    ) -> Result<Self, Invalid> {
        let mut drops = optioned.drops();
        let expiries: Vec<Expiry> =
            smiles.iter().map(|smile| optioned.restate(smile, &drops)).collect();
        drops.retain(|drop| expiries.last().is_some_and(|last| drop.time <= last.time));
        let target = Target { expiries, drops };
        check_moved(&target)?;
        let mut variance = variance_at_the_money(&target);
        if let Optioned::Future(_) = optioned {
            // A future has one expiry, so one volatility serves at all times. It is squared again so that
            // the variance has the same bits as that of a future which is given this volatility.
            variance = Accumulated::straight(variance.tail_slope.sqrt().powi(2));
        }
        let surface = match unmoved {
            Some(unmoved) => unmoved.surface.moved(target),
            None => Surface::new(target),
        };
        let forward = |smile: &Smile| optioned.forward_before_dividends(smile.time());
        Ok(Self { forwards: smiles.iter().map(forward).collect(), smiles, surface, variance })
    }

    /// The local volatility itself.
    pub fn surface(&self) -> &Surface {
        &self.surface
    }

    /// The volatility at the money after the last expiry; for a future, at all times.
    pub(super) fn last_volatility(&self) -> f64 {
        self.variance.tail_slope.sqrt()
    }

    /// The same quotes, `elapsed` years nearer to their expiries.
    pub(super) fn aged(&self, elapsed: f64, optioned: Optioned) -> Result<Self, Invalid> {
        let nearer = self.smiles.iter().map(|smile| smile.clone().expiry(smile.time() - elapsed));
        Self::new(nearer.filter(|smile| smile.time() > 0.0).collect(), optioned, Some(self))
    }
}

impl Diffusion for LocalVolatility {
    fn properties(&self) -> Properties {
        Properties { is_fitted: true, ..Properties::LOCAL_VOLATILITY }
    }

    fn total_variance(&self, time: f64) -> f64 {
        self.variance.at(time)
    }

    fn lowest_volatility(&self, _: f64) -> f64 {
        self.smiles.iter().flat_map(|smile| &smile.values).copied().fold(f64::MAX, f64::min)
    }

    fn age(&mut self, elapsed: f64, forward: &Forward) -> Result<(), Invalid> {
        let optioned = match forward {
            Forward::Spot(spot) => Optioned::Spot(spot),
            Forward::Futures(strip) => Optioned::Future(strip.front_future(0.0).price),
        };
        self.aged(elapsed, optioned).map(|aged| *self = aged)
    }

    fn lognormal_variance(&self) -> Option<&Accumulated> {
        Some(&self.variance)
    }

    fn changes(&self) -> Vec<f64> {
        self.surface.changes().collect()
    }

    fn first_expiry(&self) -> Option<f64> {
        self.smiles.first().map(Smile::time)
    }

    fn fitted_quotes(&self, end: f64) -> Vec<FittedQuote> {
        let mut quotes = Vec::new();
        for number in 0..=self.surface.slice_before(end) {
            let (smile, expiry) = (&self.smiles[number], &self.surface.target().expiries[number]);
            let fitted = self.surface.implied_volatilities(number);
            for (place, quote) in expiry.quotes.iter().enumerate() {
                let strike_at_delta = || self.forwards[number] * expiry.log_level(quote).exp();
                quotes.push(FittedQuote {
                    smile: smile.name(),
                    expiry: expiry.time,
                    strike: smile.strikes.get(place).copied().unwrap_or_else(strike_at_delta),
                    delta: smile.deltas.get(place).copied(),
                    quoted: quote.volatility,
                    fitted: fitted[place],
                });
            }
        }
        quotes
    }
}

/// The implied total variance at the money, kept from falling.
fn variance_at_the_money(target: &Target) -> Accumulated {
    let (mut knots, mut before, mut tail_slope) = (Vec::new(), Knot::default(), 0.0);
    for expiry in &target.expiries {
        let (length, variance) = (expiry.time - before.time, expiry.std_dev_at_the_money().powi(2));
        let least = LEAST_FORWARD_VARIANCE * variance / expiry.time;
        tail_slope = ((variance - before.value) / length).max(least);
        before = Knot { time: expiry.time, value: before.value + tail_slope * length };
        knots.push(before);
    }
    Accumulated { knots, tail_slope }
}

/// Refuses a move that leaves nothing to fit.
fn check_moved(target: &Target) -> Result<(), Invalid> {
    let mut quotes = target.expiries.iter().flat_map(|expiry| &expiry.quotes);
    let outcome = if target.expiries.is_empty() {
        "every quote has expired"
    } else if target.expiries.iter().any(|expiry| expiry.mean < 0.5 * LEAST_KEPT) {
        "the cash dividends leave next to nothing of the price"
    } else if quotes.any(|quote| quote.volatility <= 0.0) {
        "a quoted volatility is no longer positive"
    } else {
        return Ok(());
    };
    let problem = format!("a Greek moves the market a little, and then {outcome}");
    Err(Invalid::new(Smile::KEY, problem, "leave that Greek out, or remove the quotes at fault"))
}
