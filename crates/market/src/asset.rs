//! One asset of a model: its forward, and its dynamics around that.

use meanpath_calibration::{LevelDrop, Surface};

use crate::accumulated::{Accumulated, Knot};
use crate::dynamics::{Affine, Diffusion, Dynamics, Properties, Rolling};
use crate::forward::{Carry, Dividend, Forward, Spot, Strip};
use crate::invalid::Invalid;
use crate::quotes::Jumps;

/// What stands for no time at all beside a break, in years: 30 milliseconds.
const INSTANT: f64 = 1e-9;
/// No lognormal path falls by this many standard deviations.
const FURTHEST_FALL: f64 = 8.0;
/// A lognormal twin's forward keeps this share of the spot, however large the dividends are.
const LEAST_TWIN_FORWARD: f64 = 0.01;

/// A price with its forward and its dynamics.
#[derive(Clone, Debug, PartialEq)]
pub struct Asset {
    pub(crate) forward: Forward,
    pub(crate) dynamics: Dynamics,
    pub(crate) jumps: Option<Jumps>,
}

/// What follows from the forward alone.
impl Asset {
    /// Today's price; on futures, that of the front one.
    pub fn spot(&self) -> f64 {
        match &self.forward {
            Forward::Spot(spot) => spot.price,
            Forward::Futures(strip) => strip.front_future(0.0).price,
        }
    }

    /// The size of today's price, or of the largest among its futures. A future may be below 0.
    pub fn largest_price(&self) -> f64 {
        let futures = self.strip().map_or(&[][..], Strip::futures);
        futures.iter().map(|future| future.price.abs()).fold(self.spot().abs(), f64::max)
    }

    /// The expected price at `time`, unless cash dividends may take the price to 0.
    pub fn forward(&self, time: f64) -> f64 {
        match &self.forward {
            Forward::Spot(spot) => spot.forward(time),
            Forward::Futures(strip) => strip.front_future(time).price,
        }
    }

    /// The log of the forward over the spot, before any cash dividends.
    pub fn log_growth(&self, time: f64) -> f64 {
        match &self.forward {
            Forward::Spot(spot) => spot.log_growth(time),
            Forward::Futures(strip) if strip.futures().len() == 1 => 0.0,
            Forward::Futures(strip) => (strip.front_future(time).price / self.spot()).ln(),
        }
    }

    /// Its futures, if it is not a spot.
    pub fn strip(&self) -> Option<&Strip> {
        self.forward.strip()
    }

    /// The last time at which each of its prices may be read: the roll of each future, or never for a spot.
    pub fn last_times(&self) -> Vec<f64> {
        self.strip().map_or(vec![f64::MAX], |strip| {
            strip.futures().iter().map(|future| future.roll).collect()
        })
    }

    /// Whether its forwards are given, so that a move in the rate leaves them where they are.
    pub fn holds_forwards(&self) -> bool {
        self.forward.spot().is_none_or(|spot| matches!(spot.carry, Carry::Forwards { .. }))
    }

    /// The cash dividends still to come, earliest first.
    pub fn dividends(&self) -> &[Dividend] {
        self.forward.spot().map_or(&[], |spot| &spot.dividends)
    }

    /// The cash dividends until `end`. Later ones may still shape the fit of a smile.
    pub fn dividends_paid_by(&self, end: f64) -> &[Dividend] {
        self.forward.spot().map_or(&[], |spot| spot.dividends_paid_by(end))
    }

    /// Each cash dividend, as a share of the forward before any dividends.
    pub fn drops(&self) -> Vec<LevelDrop> {
        self.forward.spot().map_or(Vec::new(), Spot::drops)
    }

    /// The times just before and just after each dividend or roll up to `end`, in order. A path that has
    /// these among its times is continuous within each of its other steps.
    pub fn breaks(&self, end: f64) -> Vec<f64> {
        let rolls = self.strip().into_iter().flat_map(Strip::rolls).filter(|&roll| roll < end);
        let around_rolls = rolls.flat_map(|roll| [roll, (roll + INSTANT).min(end)]);
        let paid = self.dividends_paid_by(end).iter().map(|dividend| dividend.time);
        around_rolls.chain(paid.flat_map(|time| [(time - INSTANT).max(0.0), time])).collect()
    }
}

/// What needs the dynamics too.
impl Asset {
    pub(crate) fn diffusion(&self) -> &dyn Diffusion {
        self.dynamics.diffusion()
    }

    /// Its dynamics, for the code that steps its paths.
    pub fn dynamics(&self) -> &Dynamics {
        &self.dynamics
    }

    /// Its jumps, if any.
    pub fn jumps(&self) -> Option<Jumps> {
        self.jumps
    }

    /// How its futures move, if it is each of several in turn.
    pub fn rolling(&self) -> Option<&Rolling> {
        self.dynamics.rolling()
    }

    /// The local volatility that is fitted to its smiles, if it has one and does not roll.
    pub fn surface(&self) -> Option<&Surface> {
        self.dynamics.local_volatility().map(|local| local.surface())
    }

    /// The characteristic function of its log price between cash dividends, if it has one.
    pub fn affine_between_dividends(&self) -> Option<Affine> {
        self.dynamics.affine(self.jumps)
    }

    /// The characteristic function of its log price, if it has one.
    pub fn affine(&self) -> Option<Affine> {
        self.affine_between_dividends().filter(|_| self.dividends().is_empty())
    }

    /// Whether it is one lognormal price, without jumps, cash dividends or rolls.
    pub fn is_black_scholes(&self) -> bool {
        self.affine() == Some(Affine::default())
    }

    /// What holds for its price, with any jumps and cash dividends.
    pub fn properties(&self) -> Properties {
        let own = self.diffusion().properties();
        let (has_no_jumps, has_no_dividends) = (self.jumps.is_none(), self.dividends().is_empty());
        Properties {
            has_gaussian_logs: own.has_gaussian_logs && has_no_jumps && has_no_dividends,
            has_continuous_paths: own.has_continuous_paths && has_no_jumps,
            has_smooth_draws: own.has_smooth_draws && has_no_jumps,
            is_scale_free: own.is_scale_free && has_no_dividends,
            ..own
        }
    }

    /// The variance of the diffusion in the log price up to `time`: its mean under Heston, at the
    /// money under a smile, and without jumps. On futures it is the front one's, so it may fall.
    pub fn total_variance(&self, time: f64) -> f64 {
        self.diffusion().total_variance(time)
    }

    /// The variance of the diffusion in the log price between two times. On futures it is that of the
    /// one that is read at the later time.
    pub fn variance_between(&self, start: f64, end: f64) -> f64 {
        self.diffusion().variance_between(start, end)
    }

    /// About the largest variance of any of its log prices at `time`, with jumps: a scale for steps and moves.
    pub fn dispersion(&self, time: f64) -> f64 {
        let of_jumps =
            |Jumps { intensity, mean, std_dev }| intensity * (mean * mean + std_dev * std_dev);
        self.diffusion().largest_variance(time) + self.jumps.map_or(0.0, of_jumps) * time
    }

    /// Whether [`forward`](Self::forward) is the expected price until `time`.
    pub fn has_exact_forwards(&self, time: f64) -> bool {
        let paid = self.forward.spot().map_or(0.0, |spot| spot.paid_out_by(time));
        let variance = self.dispersion(time.max(0.0));
        let is_lognormal = self.affine_between_dividends() == Some(Affine::default());
        let stays_positive =
            || (self.spot() / paid).ln() > FURTHEST_FALL * variance.sqrt() + 0.5 * variance;
        paid == 0.0 || variance == 0.0 || (is_lognormal && stays_positive())
    }

    /// The total variance of one of its futures, or of its spot; at the money, under a smile.
    pub(crate) fn variance_of_future(&self, future: usize) -> Accumulated {
        match (self.rolling(), self.diffusion().lognormal_variance()) {
            (Some(rolling), _) => Accumulated::straight(rolling.volatility(future).powi(2)),
            (None, Some(variance)) => variance.clone(),
            // Such dynamics are refused beside other assets, and alone they have no covariance.
            (None, None) => Accumulated::straight(f64::NAN),
        }
    }

    /// Refuses dynamics that one correlation with each other asset does not describe.
    pub(crate) fn check_beside_others(&self, is_exchange_rate: bool) -> Result<(), Invalid> {
        if self.rolling().is_none() && self.diffusion().lognormal_variance().is_none() {
            return Err(Invalid::new(
                "market.heston",
                "Heston's model is for a contract on one asset, in that asset's own currency",
                "give this asset a `volatility`, or a `smile` without `heston`",
            ));
        }
        if is_exchange_rate && self.jumps.is_some() {
            let problem = "an exchange rate that converts a price has no `jumps`";
            return Err(Invalid::new("market.jumps", problem, "remove them, or give it a `smile`"));
        }
        Ok(())
    }

    /// A spot at this price, with its jumps and its cash dividends, and with this growth and total variance.
    pub(crate) fn as_lognormal_spot(
        &self,
        price: f64,
        growth: Accumulated,
        variance: Accumulated,
    ) -> Self {
        let carry = Carry::Yield { rate: growth, dividend: Accumulated::straight(0.0) };
        let forward = Forward::Spot(Spot { price, carry, dividends: self.dividends().to_vec() });
        Self { forward, dynamics: Dynamics::lognormal(variance), jumps: self.jumps }
    }

    /// Its curves, each with its key.
    pub(crate) fn curves(&self) -> impl Iterator<Item = (&'static str, &Accumulated)> {
        let of_carry = self.forward.spot().map_or([None; 2], Spot::curves);
        let variance = self.diffusion().lognormal_variance();
        of_carry.into_iter().chain([variance.map(|curve| ("market.volatility", curve))]).flatten()
    }

    /// The nearest lognormal asset that takes the same normals, with the same forward at these `times`.
    pub(crate) fn lognormal_twin(&self, times: impl FnOnce() -> Vec<f64>) -> Option<Self> {
        let dynamics = self.dynamics.lognormal_twin().filter(|_| self.jumps.is_none())?;
        let mut forward = self.forward.clone();
        if let Some(spot) = forward.spot_mut().filter(|spot| !spot.dividends.is_empty()) {
            let growth =
                |time: f64| (self.forward(time) / self.spot()).max(LEAST_TWIN_FORWARD).ln();
            let knots =
                times().into_iter().map(|time| Knot { time, value: growth(time) }).collect();
            spot.set_growth(Accumulated { knots, tail_slope: 0.0 });
        }
        Some(Self { forward, dynamics, jumps: None })
    }
}
