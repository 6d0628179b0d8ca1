//! What both grids need to know of a contract. Values are discounted to today throughout.

use meanpath_contract::internal::AllTerms;
use meanpath_contract::{Barrier, Contract, Exercise, Invalid, Lookback, RebatePaid};
use meanpath_market::internal::{Model, OneAsset};

/// What is paid at expiry.
#[derive(Clone, Copy)]
pub(crate) enum Claim<'a> {
    Vanilla,
    Cash(f64),
    Extremum(&'a Lookback),
}

#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub(crate) contract: &'a Contract,
    pub(crate) model: OneAsset<'a>,
    pub(crate) claim: Claim<'a>,
    pub(crate) barrier: Option<&'a Barrier>,
    pub(crate) spot: f64,
    pub(crate) strike: f64,
    pub(crate) expiry: f64,
    /// The variance of the diffusion in the log price at expiry.
    pub(crate) variance: f64,
}

pub(crate) fn refuse(subject: &str) -> Invalid {
    Invalid::new("method.engine", format!("a grid cannot price {subject}"), "use engine = \"auto\"")
}

impl<'a> Problem<'a> {
    pub(crate) fn new(contract: &'a Contract, model: &'a Model) -> Result<Self, Invalid> {
        let (claim, barrier) = match AllTerms::of(contract) {
            AllTerms::Vanilla => (Claim::Vanilla, None),
            AllTerms::Digital { cash } => (Claim::Cash(cash), None),
            AllTerms::Barrier(barrier) => (Claim::Vanilla, Some(barrier)),
            AllTerms::Lookback(lookback) => (Claim::Extremum(lookback), None),
            AllTerms::Script(_) => return Err(refuse("a script")),
            AllTerms::Forward(_) => return Err(refuse("kind \"forward\"")),
            AllTerms::Asian(_) => return Err(refuse("kind \"asian\", which depends on the path")),
        };
        let model = model.one_asset().ok_or_else(|| refuse("several assets, or a price in another currency unless both it and the exchange rate are lognormal"))?;
        if model.rolling().is_some() {
            let problem = "a grid cannot price a contract that reads several futures in turn";
            return Err(Invalid::new(
                "method.engine",
                problem,
                "name one `future`, or use engine = \"auto\"",
            ));
        }
        if model.affine_between_dividends().is_none() && model.surface().is_none() {
            return Err(refuse("this model"));
        }
        if matches!(claim, Claim::Extremum(_)) && !model.properties().is_scale_free {
            return Err(refuse("a lookback under a smile or with cash dividends"));
        }
        let (spot, expiry) = (model.spot(), contract.expiry());
        let variance = model.total_variance(expiry);
        if !(variance <= 100.0 && (1e-16..=400.0).contains(&model.dispersion(expiry))) {
            return Err(refuse(&format!("a total variance of {variance:?}, outside 1e-16 to 100")));
        }
        if barrier.is_some_and(|barrier| barrier.is_hit(spot)) {
            return Err(refuse("a barrier that is already hit"));
        }
        let strike = contract.strike().fixed().unwrap_or(spot);
        Ok(Self { contract, model, claim, barrier, spot, strike, expiry, variance })
    }

    /// Jumps included.
    pub(crate) fn volatility(&self) -> f64 {
        (self.model.dispersion(self.expiry) / self.expiry).sqrt()
    }

    /// The move in the spot over which the value bends.
    pub(crate) fn bending_distance(&self) -> f64 {
        self.spot * (self.volatility() * self.expiry.sqrt()).min(0.5)
    }

    /// How much the value would change if the spot moved by as much as itself, at its steepest slope.
    pub(crate) fn scale(&self) -> f64 {
        match self.claim {
            Claim::Cash(cash) => cash.abs() * self.spot / self.bending_distance(),
            Claim::Vanilla | Claim::Extremum(_) => self.spot,
        }
    }

    /// Whether it is a call or a put without a barrier, whose value is convex in the price.
    pub(crate) fn is_plain(&self) -> bool {
        matches!(self.claim, Claim::Vanilla) && self.barrier.is_none()
    }

    pub(crate) fn is_knock_in(&self) -> bool {
        self.barrier.is_some_and(|barrier| barrier.knock().is_in())
    }

    pub(crate) fn is_american(&self) -> bool {
        *self.contract.exercise() == Exercise::American
    }

    pub(crate) fn exercise_times(&self) -> &'a [f64] {
        match self.contract.exercise() {
            Exercise::Bermudan(times) => times.strip_prefix(&[0.0]).unwrap_or(times),
            Exercise::European | Exercise::American | _ => &[],
        }
    }

    /// When a barrier or an extremum is looked at; `None` if always, or if there is neither.
    pub(crate) fn monitoring(&self) -> Option<&'a [f64]> {
        let times = match self.claim {
            Claim::Extremum(lookback) => lookback.monitoring(),
            Claim::Vanilla | Claim::Cash(_) => self.barrier?.monitoring(),
        };
        times.map(|times| times.strip_prefix(&[0.0]).unwrap_or(times))
    }

    pub(crate) fn monitoring_times(&self) -> &'a [f64] {
        self.monitoring().unwrap_or_default()
    }

    pub(crate) fn continuous_barrier(&self) -> Option<&Barrier> {
        self.barrier.filter(|barrier| barrier.monitoring().is_none())
    }

    /// The level of the barrier that is nearest to the spot; without a barrier, the spot.
    pub(crate) fn nearest_barrier(&self) -> f64 {
        let levels =
            self.barrier.into_iter().flat_map(|barrier| [barrier.lower(), barrier.upper()]);
        let from_spot = |level: &f64| (level - self.spot).abs();
        levels.flatten().min_by(|a, b| from_spot(a).total_cmp(&from_spot(b))).unwrap_or(self.spot)
    }

    pub(crate) fn intrinsic(&self, price: f64) -> f64 {
        self.contract.option().payoff(price, self.strike)
    }

    /// What exercise pays today, if it is allowed and pays anything.
    pub(crate) fn exercise_today(&self) -> Option<f64> {
        let is_allowed = self.contract.is_exercisable_today() && !self.is_knock_in();
        Some(self.intrinsic(self.spot)).filter(|&cash| is_allowed && cash > 0.0)
    }

    /// The lowest and highest log of the forward over the spot, until expiry.
    pub(crate) fn growth_range(&self) -> (f64, f64) {
        let (model, expiry) = (self.model, self.expiry);
        let times =
            model.pillars(expiry).into_iter().chain(model.breaks(expiry)).chain([0.0, expiry]);
        let growths = times.map(|time| model.log_growth(time) + self.log_kept(time));
        growths.fold((0.0, 0.0), |(low, high), x| (x.min(low), x.max(high)))
    }

    /// The log of the share of the forward that cash dividends leave by `time`; never that of 0.
    fn log_kept(&self, time: f64) -> f64 {
        (1.0 - self.paid_share(time)).max(0.02).ln()
    }

    /// The share of the forward that cash dividends pay out by `time`.
    pub(crate) fn paid_share(&self, time: f64) -> f64 {
        self.model.drops().iter().filter(|drop| drop.time <= time).map(|drop| drop.amount).sum()
    }

    /// The rebate of a knock-out hit at `time`, or of a knock-in never hit.
    pub(crate) fn rebate(&self, time: f64) -> f64 {
        self.barrier.map_or(0.0, |barrier| {
            let at_hit = barrier.rebate_paid() == RebatePaid::AtHit;
            barrier.rebate()
                * self.model.discount(if at_hit { time } else { self.contract.payment() })
        })
    }

    /// The value on touching a continuously monitored knock-out, where an American holder would
    /// exercise just before.
    pub(crate) fn knock_out_value(&self, level: f64, time: f64) -> f64 {
        let exercise = if self.is_american() {
            self.intrinsic(level) * self.model.discount(time)
        } else {
            0.0
        };
        self.rebate(time).max(exercise)
    }
}
