//! Each Greek as a weighted sum of values in moved markets.
//!
//! A simulation takes that sum path by path, on the same draws, so a Greek gets its own error bar.
//! Where the payoff is continuous the move is tiny, and the sum is the pathwise derivative.

use meanpath_contract::{Market, shift};

use crate::method::Greek;
use crate::payoff::{Ending, Room, Smoothness};
use crate::product::Product;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Move {
    None,
    Spot(f64),
    /// The spot, after today's observations have been made.
    LaterSpot(f64),
    Volatility(f64),
    Rate(f64),
    Time(f64),
}

impl Move {
    pub(crate) fn apply(self, product: &Product, market: &Market) -> (Product, Market) {
        match self {
            Self::None => (product.clone(), market.clone()),
            Self::Spot(amount) => (product.clone(), shift::spot(market, amount)),
            Self::LaterSpot(amount) => {
                (product.aged(0.0, product.spot(market)), shift::spot(market, amount))
            }
            Self::Volatility(amount) => (product.clone(), shift::volatility(market, amount)),
            Self::Rate(amount) => (product.clone(), shift::rate(market, amount)),
            Self::Time(elapsed) => {
                (product.aged(elapsed, product.spot(market)), shift::aged_market(market, elapsed))
            }
        }
    }
}

pub(crate) type Stencil = Vec<(Move, f64)>;

/// Where a difference takes its values: at `nodes × share × scale`, for an input whose effect on the
/// price bends over `scale`.
#[derive(Clone, Copy)]
struct Spacing {
    nodes: &'static [f64],
    share: f64,
}

const fn forward(share: f64) -> Spacing {
    Spacing { nodes: &[0.0, 1.0], share }
}

const fn three_points(share: f64) -> Spacing {
    Spacing { nodes: &[-1.0, 0.0, 1.0], share }
}

const fn five_points(share: f64) -> Spacing {
    Spacing { nodes: &[-2.0, -1.0, 0.0, 1.0, 2.0], share }
}

/// A move of a rate, volatility or time that gives the pathwise derivative to seven digits.
const TINY: f64 = 1e-7;
const PATHWISE: Spacing = forward(TINY);
/// The next time may be only a day away, and a smaller share of that would be rounding.
const PATHWISE_IN_TIME: Spacing = forward(10.0 * TINY);
// A formula is good to 1e-15. These balance its rounding against an error of fourth order.
const FORMULA_IN_SPOT: Spacing = five_points(0.005);
const FORMULA_IN_PARAMETER: Spacing = five_points(0.002);
const FORMULA_IN_TIME: Spacing = five_points(0.001);
/// Leaves 1e-7 of a gamma, and keeps clear of the rounding of a path.
const SMOOTH_IN_SPOT: Spacing = three_points(0.001);
/// Hardly any path has its kink inside this, so it is the pathwise derivative.
const KINKED_DELTA: Spacing = three_points(1e-5);
/// Gamma comes from the paths whose kink is inside: this catches a fifth of them.
const KINKED_GAMMA: Spacing = five_points(0.1);
// Only the paths whose jump is inside say anything, so these are as wide as five points allow.
const JUMPY_IN_SPOT: Spacing = five_points(0.25);
const JUMPY_IN_VOLATILITY: Spacing = five_points(0.1);
const JUMPY_IN_RATE: Spacing = five_points(0.15);
/// Each point costs a regression.
const REGRESSION_IN_VOLATILITY: Spacing = three_points(0.04);
/// The value of early exercise bends sharply where the rate passes 0 or the yield.
const REGRESSION_IN_RATE: Spacing = three_points(0.015);

pub(crate) struct Differences<'a> {
    pub(crate) product: &'a Product,
    pub(crate) market: &'a Market,
    pub(crate) smoothness: Smoothness,
    /// The first time after today that a move in time must not reach.
    pub(crate) next_time: f64,
}

impl Differences<'_> {
    pub(crate) fn stencil(&self, greek: Greek) -> Stencil {
        match greek {
            Greek::Delta => self.in_spot(1, Move::Spot),
            Greek::Gamma => self.in_spot(2, Move::Spot),
            Greek::Vega => self.vega(),
            Greek::Rho => self.rho(),
            Greek::Theta => self.theta(),
        }
    }

    /// The standard deviation of the log price over which the value bends.
    fn spread(&self) -> f64 {
        let horizon = self.product.payoff().bending_time(self.product.expiry());
        let spread = self.market.dispersion(horizon).sqrt();
        if spread > 0.0 { spread.clamp(1e-6, 0.5) } else { 0.01 }
    }

    /// The smoothness in what shapes the draws: volatility and time.
    fn smoothness_in_model(&self) -> Smoothness {
        let is_sampled = self.smoothness != Smoothness::Formula;
        if is_sampled && !self.market.properties().has_smooth_draws {
            Smoothness::Jumpy
        } else {
            self.smoothness
        }
    }

    fn in_spot(&self, order: usize, moved: fn(f64) -> Move) -> Stencil {
        let (market, payoff) = (self.market, self.product.payoff());
        let spot = (0..market.assets()).map(|asset| market.spot(asset)).fold(f64::MAX, f64::min);
        let open = Room { below: spot, above: f64::MAX, bend: spot * self.spread() };
        let Some(Room { below, above, bend }) = payoff.room(market, open, self.next_time) else {
            return Stencil::new();
        };
        if market.dispersion(self.product.expiry().max(0.0)) == 0.0 && payoff.is_piecewise_linear()
        {
            return between_kinks(order, TINY * spot, (below, above), moved);
        }
        let Spacing { nodes, share } = match (self.smoothness, order) {
            (Smoothness::Formula, _) => FORMULA_IN_SPOT,
            (Smoothness::Smooth, _) => SMOOTH_IN_SPOT,
            (Smoothness::Kinked, 1) => KINKED_DELTA,
            (Smoothness::Kinked, _) => KINKED_GAMMA,
            (Smoothness::Jumpy, _) => JUMPY_IN_SPOT,
        };
        // Five points must fit on the roomier side.
        derivative(order, nodes, (share * bend).min(below.max(above) / 5.0), (below, above), moved)
    }

    fn vega(&self) -> Stencil {
        let expiry = self.product.expiry().max(TINY);
        let scale = (self.market.total_variance(0, expiry) / expiry).sqrt().max(0.001);
        let Spacing { nodes, share } = match self.smoothness_in_model() {
            Smoothness::Formula => FORMULA_IN_PARAMETER,
            _ if self.product.has_early_exercise() => REGRESSION_IN_VOLATILITY,
            Smoothness::Jumpy => JUMPY_IN_VOLATILITY,
            Smoothness::Smooth | Smoothness::Kinked => PATHWISE,
        };
        let room = (self.market.lowest_volatility(expiry), f64::MAX);
        derivative(1, nodes, share * scale, room, Move::Volatility)
    }

    fn rho(&self) -> Stencil {
        let scale = self.spread() / self.product.expiry().max(0.01);
        let (Spacing { nodes, share }, widest) = match self.smoothness {
            Smoothness::Formula => (FORMULA_IN_PARAMETER, 0.001),
            _ if self.product.has_early_exercise() => (REGRESSION_IN_RATE, f64::MAX),
            Smoothness::Jumpy => (JUMPY_IN_RATE, f64::MAX),
            Smoothness::Smooth | Smoothness::Kinked => (PATHWISE, f64::MAX),
        };
        derivative(1, nodes, (share * scale).min(widest), (f64::MAX, f64::MAX), Move::Rate)
    }

    fn theta(&self) -> Stencil {
        let (payoff, expiry) = (self.product.payoff(), self.product.expiry());
        let ([rate, drift, variance], spot) = (self.market.local_terms(), self.market.spot(0));
        let expired = (expiry <= 0.0).then_some(Ending::PaidOnPaymentDate);
        if let Some(ending) = payoff.ending(self.market).or(expired) {
            // Cash that is due later only accrues.
            let pays_later =
                self.product.contract().is_some_and(|contract| contract.payment() > 0.0);
            let accrues = pays_later && ending == Ending::PaidOnPaymentDate;
            return vec![(Move::None, if accrues { rate } else { 0.0 })];
        }
        let may_be_exercised =
            self.product.has_early_exercise() && self.smoothness == Smoothness::Formula;
        if self.market.is_black_scholes() && payoff.follows_pricing_equation() && !may_be_exercised
        {
            // The Black–Scholes equation gives theta from the values that delta and gamma need anyway.
            let scaled = |order: usize, factor: f64| {
                self.in_spot(order, Move::LaterSpot)
                    .into_iter()
                    .map(move |(moved, weight)| (moved, factor * weight))
            };
            let terms = scaled(1, -drift * spot).chain(scaled(2, -0.5 * variance * spot * spot));
            return terms.chain([(Move::None, rate)]).collect();
        }
        let Spacing { nodes, share } = match self.smoothness_in_model() {
            Smoothness::Formula => FORMULA_IN_TIME,
            // Both moves end before the next time, and within a twentieth of the option's life.
            Smoothness::Jumpy => {
                let width = (self.next_time / 3.0).min(expiry / 40.0);
                return derivative(1, three_points(1.0).nodes, width, (0.0, f64::MAX), Move::Time);
            }
            Smoothness::Smooth | Smoothness::Kinked => PATHWISE_IN_TIME,
        };
        derivative(1, nodes, share * self.next_time, (0.0, f64::MAX), Move::Time)
    }
}

/// The derivative of a value that is linear between kinks and jumps. On one of those, the first is
/// the mean of the slopes beside it, and the second is still 0.
fn between_kinks(
    order: usize,
    width: f64,
    (below, above): (f64, f64),
    moved: fn(f64) -> Move,
) -> Stencil {
    let has_room = |&(_, room): &(f64, f64)| order == 1 && room > 2.0 * width;
    let sides: Vec<_> = [(-width, below), (width, above)].into_iter().filter(has_room).collect();
    let slope = |&(step, _): &(f64, f64)| {
        let weight = 1.0 / (step * sides.len() as f64);
        [(moved(step), -weight), (moved(2.0 * step), weight)]
    };
    sides.iter().flat_map(slope).collect()
}

/// The derivative at 0 of the polynomial through `nodes × width`. Where they do not fit in the room
/// `(below, above)`, the nodes start at 0 and run to the roomier side.
fn derivative(
    order: usize,
    nodes: &[f64],
    width: f64,
    (below, above): (f64, f64),
    moved: fn(f64) -> Move,
) -> Stencil {
    let (first, last) = (nodes[0], nodes[nodes.len() - 1]);
    let offset = match (-first * width < below && last * width < above, below < above) {
        (true, _) => 0.0,
        (false, true) => -first,
        (false, false) => -last,
    };
    let weight = |node: f64| {
        // The lowest three coefficients of this node's Lagrange polynomial.
        let others = nodes.iter().filter(|&&other| other != node);
        let coefficients = others.fold([1.0, 0.0, 0.0], |[c0, c1, c2], &other| {
            let root = other + offset;
            [-root * c0, c0 - root * c1, c1 - root * c2].map(|c| c / (node - other))
        });
        coefficients[order] * order as f64 / width.powi(order as i32)
    };
    let term = |&node: &f64| {
        (
            if node + offset == 0.0 { Move::None } else { moved((node + offset) * width) },
            weight(node),
        )
    };
    nodes.iter().map(term).filter(|&(_, weight)| weight != 0.0).collect()
}
