//! What both grids need to know of a contract. Values are discounted to today throughout.

use meanpath_contract::{Barrier, Contract, Exercise, Invalid, Market, RebatePaid, Terms};

use crate::Solution;

/// Three `(price, value)` nodes, and the value at the spot before any exercise today.
pub(crate) struct AroundSpot {
    pub(crate) nodes: [(f64, f64); 3],
    pub(crate) value: f64,
}

pub(crate) struct Problem<'a> {
    pub(crate) contract: &'a Contract,
    pub(crate) market: &'a Market,
    pub(crate) barrier: Option<&'a Barrier>,
    pub(crate) spot: f64,
    pub(crate) strike: f64,
    pub(crate) expiry: f64,
    /// The variance of the log price at expiry.
    pub(crate) variance: f64,
    cash: Option<f64>,
}

fn refuse(subject: &str) -> Invalid {
    Invalid::new("method.engine", format!("a grid cannot price {subject}"), "use engine = \"auto\"")
}

impl<'a> Problem<'a> {
    pub(crate) fn new(contract: &'a Contract, market: &'a Market) -> Result<Self, Invalid> {
        contract.check_market(market)?;
        let (barrier, cash) = match contract.terms() {
            Terms::Vanilla => (None, None),
            Terms::Digital(cash) => (None, Some(*cash)),
            Terms::Barrier(barrier) => (Some(barrier), None),
            _ => {
                return Err(refuse(&format!(
                    "kind \"{}\", which depends on the path",
                    contract.kind()
                )));
            }
        };
        if !market.is_black_scholes() {
            return Err(refuse("several assets, Heston or jumps"));
        }
        let (spot, expiry) = (market.spot(0), contract.expiry());
        let variance = market.total_variance(0, expiry);
        if !(1e-16..=100.0).contains(&variance) {
            return Err(refuse(&format!("a total variance of {variance:?}, outside 1e-16 to 100")));
        }
        if barrier.is_some_and(|barrier| barrier.is_hit(spot)) {
            return Err(refuse("a barrier that is already hit"));
        }
        let strike = contract.strike().fixed().unwrap_or(spot);
        Ok(Self { contract, market, barrier, spot, strike, expiry, variance, cash })
    }

    pub(crate) fn is_knock_in(&self) -> bool {
        self.barrier.is_some_and(|barrier| barrier.knock().is_in())
    }

    pub(crate) fn is_american(&self) -> bool {
        *self.contract.exercise() == Exercise::American
    }

    pub(crate) fn is_digital(&self) -> bool {
        self.cash.is_some()
    }

    pub(crate) fn exercise_times(&self) -> &[f64] {
        match self.contract.exercise() {
            Exercise::Bermudan(times) => times.strip_prefix(&[0.0]).unwrap_or(times),
            _ => &[],
        }
    }

    pub(crate) fn monitoring_times(&self) -> &[f64] {
        let times = self.barrier.and_then(Barrier::monitoring).unwrap_or_default();
        times.strip_prefix(&[0.0]).unwrap_or(times)
    }

    pub(crate) fn continuous_barrier(&self) -> Option<&Barrier> {
        self.barrier.filter(|barrier| barrier.monitoring().is_none())
    }

    pub(crate) fn intrinsic(&self, price: f64) -> f64 {
        self.contract.option().payoff(price, self.strike)
    }

    /// The log moves from the spot that hold all of the probability, to `reach` standard deviations.
    pub(crate) fn log_range(&self, reach: f64) -> (f64, f64) {
        let times = self.market.pillars(self.expiry).into_iter().chain([0.0, self.expiry]);
        let growths = times.map(|time| self.market.log_growth(0, time));
        let (low, high) = growths.fold((0.0, 0.0), |(low, high), x| (x.min(low), x.max(high)));
        let margin = reach * self.variance.sqrt() + 0.5 * self.variance;
        (low - margin, high + margin)
    }

    /// The vanilla's or digital's value at expiry at a node that stands for log prices within
    /// `half_cell` of it.
    pub(crate) fn final_value(&self, price: f64, half_cell: f64) -> f64 {
        let beyond = self.contract.option().sign() * (price / self.strike).ln();
        let payoff =
            self.cash.map_or(self.intrinsic(price), |cash| cash * share(beyond, half_cell));
        payoff * self.market.discount(self.contract.payment())
    }

    /// The rebate of a knock-out hit at `time`, or of a knock-in never hit.
    pub(crate) fn rebate(&self, time: f64) -> f64 {
        self.barrier.map_or(0.0, |barrier| {
            let at_hit = barrier.rebate_paid() == RebatePaid::AtHit;
            barrier.rebate()
                * self.market.discount(if at_hit { time } else { self.contract.payment() })
        })
    }

    /// The value on touching a continuously monitored knock-out, where an American holder would
    /// exercise just before.
    pub(crate) fn knock_out_value(&self, level: f64, time: f64) -> f64 {
        let exercise = if self.is_american() {
            self.intrinsic(level) * self.market.discount(time)
        } else {
            0.0
        };
        self.rebate(time).max(exercise)
    }

    /// The share of a node's cell that is at or beyond a barrier. Counting a cut cell in part keeps
    /// a jump from costing an order of convergence.
    pub(crate) fn hit_share(&self, log_move: f64, half_cell: f64) -> f64 {
        let log_level = |level: f64| (level / self.spot).ln();
        self.barrier.map_or(0.0, |barrier| {
            barrier.lower().map_or(0.0, |level| share(log_level(level) - log_move, half_cell))
                + barrier.upper().map_or(0.0, |level| share(log_move - log_level(level), half_cell))
        })
    }

    pub(crate) fn solution(&self, around: AroundSpot, steps: usize) -> Result<Solution, Invalid> {
        let [(x0, y0), (x1, y1), (x2, y2)] = around.nodes;
        let (left, right) = ((y1 - y0) / (x1 - x0), (y2 - y1) / (x2 - x1));
        let gamma = 2.0 * (right - left) / (x2 - x0);
        let delta = left + gamma * (self.spot - 0.5 * (x0 + x1));
        if !(around.value + delta + gamma).is_finite() {
            return Err(refuse("inputs this extreme"));
        }
        let intrinsic = self.intrinsic(self.spot);
        let may_exercise =
            self.contract.is_exercisable_today() && !self.is_knock_in() && intrinsic > 0.0;
        Ok(if may_exercise && around.value <= intrinsic * (1.0 + 1e-14) {
            Solution {
                price: intrinsic,
                delta: self.contract.option().sign(),
                gamma: 0.0,
                is_exercised: true,
                steps,
            }
        } else {
            Solution { price: around.value.max(0.0), delta, gamma, is_exercised: false, steps }
        })
    }
}

/// The share of a cell that lies past an edge, when its centre is `beyond` past it.
fn share(beyond: f64, half_cell: f64) -> f64 {
    (0.5 + 0.5 * beyond / half_cell).clamp(0.0, 1.0)
}
