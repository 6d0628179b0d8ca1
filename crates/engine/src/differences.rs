//! Each Greek as a weighted sum of values in moved markets.
//!
//! A simulation takes that sum path by path, on the same draws, so a Greek gets its own error bar.
//! Where the payoff is continuous the move is tiny, and the sum is the pathwise derivative.

use std::borrow::Cow;

use meanpath_contract::Invalid;
use meanpath_market::internal::{
    Asset, Derivative, MarketPart, Model, RatesToday, Selection, Sensitivity,
};

use crate::payoff::{Ending, Room, Smoothness};
use crate::product::Product;

/// Where a value is taken.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Move {
    /// In the market as it is.
    None,
    /// After these quotes have moved by this amount.
    Quotes(Selection, f64),
    /// After the prices have moved by this amount, once today's observations have been made.
    LaterPrices(f64),
    /// After this many years.
    Time(f64),
}

impl Move {
    pub(crate) fn apply<'a>(
        self,
        product: &'a Product,
        part: &'a MarketPart,
    ) -> Result<(Cow<'a, Product>, Cow<'a, Model>), Invalid> {
        let aged = |elapsed: f64| Cow::Owned(product.aged(elapsed, part.model()));
        let moved = |quotes: Selection, amount: f64| part.moved(quotes.by(amount)).map(Cow::Owned);
        Ok(match self {
            Self::None => (Cow::Borrowed(product), Cow::Borrowed(part.model())),
            Self::Quotes(quotes, amount) => (Cow::Borrowed(product), moved(quotes, amount)?),
            Self::LaterPrices(amount) => (aged(0.0), moved(Selection::Prices, amount)?),
            Self::Time(elapsed) => (aged(elapsed), Cow::Owned(part.model().aged(elapsed)?)),
        })
    }
}

type Weights = Vec<(Move, f64)>;

/// A Greek as a weighted sum of values, and what tells its error.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stencil {
    pub(crate) terms: Weights,
    /// The same less a difference of lower order: its size bounds what wide moves leave. It may be empty.
    pub(crate) check: Weights,
    /// What narrow moves leave, as a share of the Greek.
    truncation: f64,
    /// How many times an error in the price shows in the Greek, if it varies a few times as fast.
    pub(crate) gain: f64,
}

/// A value is right to this share of the prices that it is made from.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

impl Stencil {
    /// What rounding leaves in the sum, for values made from prices of this size.
    pub(crate) fn rounding(&self, size: f64) -> f64 {
        ROUNDING * size * self.terms.iter().map(|(_, weight)| weight.abs()).sum::<f64>()
    }

    /// What narrow moves leave in a Greek of this value.
    pub(crate) fn truncation(&self, value: f64) -> f64 {
        self.truncation * value.abs()
    }

    fn of_value(weight: f64) -> Self {
        Self { terms: vec![(Move::None, weight)], gain: weight.abs(), ..Self::default() }
    }

    fn plus(mut self, other: Self, factor: f64) -> Self {
        let scaled = |weights: Weights| {
            weights.into_iter().map(move |(moved, weight)| (moved, factor * weight))
        };
        self.terms.extend(scaled(other.terms));
        self.check.extend(scaled(other.check));
        // The parts may cancel, and their errors need not.
        Self {
            truncation: self.truncation + 10.0 * other.truncation,
            gain: self.gain + factor.abs() * other.gain,
            ..self
        }
    }
}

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
/// A larger share, since a price bends over a small part of itself.
const PATHWISE_IN_BUCKET: Spacing = forward(10.0 * TINY);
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
/// Gamma comes from the paths whose kink is inside: this catches a third of them.
const KINKED_GAMMA: Spacing = five_points(0.2);
// Only the paths whose jump is inside say anything, so these are as wide as five points allow.
const JUMPY_IN_SPOT: Spacing = five_points(0.25);
const JUMPY_IN_VOLATILITY: Spacing = five_points(0.1);
const JUMPY_IN_RATE: Spacing = five_points(0.15);
/// Without volatility, gamma takes moves of this share of the spot, which leave six digits after rounding.
const CURVED_BETWEEN_KINKS: f64 = 1e-4;
/// Each point costs a regression.
const REGRESSION_IN_VOLATILITY: Spacing = three_points(0.04);
/// The value of early exercise bends sharply where the rate passes 0 or the yield.
const REGRESSION_IN_RATE: Spacing = three_points(0.015);

/// An error, or a price far from the money, changes this many times as fast as one at the money.
const ERROR_SPEED: f64 = 4.0;
/// Moves up to this share of their scale are too narrow to be worth a check on the same draws.
const NARROW: f64 = 0.002;
/// How often a move is halved in search of a market whose smile can still be fitted.
const MOST_HALVINGS: i32 = 10;

pub(crate) struct Differences<'a> {
    pub(crate) product: &'a Product,
    pub(crate) part: &'a MarketPart,
    pub(crate) smoothness: Smoothness,
    /// The first time after today that a move in time must not reach.
    pub(crate) next_time: f64,
    /// A standard deviation of the log price to size the moves by, in place of the market's.
    pub(crate) std_dev: Option<f64>,
}

impl Differences<'_> {
    pub(crate) fn stencil(&self, wanted: Sensitivity) -> Stencil {
        let moving = |all: Selection| move |amount: f64| Move::Quotes(wanted.among(all), amount);
        match wanted.derivative() {
            Derivative::Spot => self.in_spot(1, moving(Selection::Prices)),
            Derivative::SpotTwice => self.in_spot(2, moving(Selection::Prices)),
            Derivative::Volatility => self.vega(moving(Selection::Volatilities)),
            Derivative::Rate => self.rho(moving(Selection::Rates)),
            Derivative::Time => self.theta(),
        }
    }

    fn model(&self) -> &Model {
        self.part.model()
    }

    /// The standard deviation of the log price over which the value bends.
    pub(crate) fn std_dev(&self) -> f64 {
        if let Some(std_dev) = self.std_dev {
            return std_dev;
        }
        let horizon = self.product.payoff().bending_time(self.product.expiry());
        let std_dev = self.model().dispersion(horizon).sqrt();
        if std_dev > 0.0 { std_dev.clamp(1e-6, 0.5) } else { 0.01 }
    }

    /// The smoothness in what shapes the draws: volatility and time.
    fn smoothness_in_model(&self) -> Smoothness {
        let is_sampled = self.smoothness != Smoothness::Formula;
        if is_sampled && !self.model().properties().has_smooth_draws {
            Smoothness::Jumpy
        } else {
            self.smoothness
        }
    }

    fn in_spot(&self, order: usize, moved: impl Fn(f64) -> Move) -> Stencil {
        let (model, payoff) = (self.model(), self.product.payoff());
        if self.product.needs().is_linear && !self.part.needs_dynamics() {
            return self.in_linear_price(order, moved);
        }
        let spot = model.assets().iter().map(price_scale).fold(f64::MAX, f64::min);
        let open = Room { below: spot, above: f64::MAX, bend: spot * self.std_dev() };
        let Some(Room { below, above, bend }) = payoff.room(model, open, self.next_time) else {
            return Stencil::default();
        };
        if model.dispersion(self.product.expiry().max(0.0)) == 0.0 {
            return match order {
                1 => beside_kinks(1, TINY * spot, (below, above), moved),
                _ if payoff.is_piecewise_linear() => Stencil::default(),
                _ => beside_kinks(2, CURVED_BETWEEN_KINKS * spot, (below, above), moved),
            };
        }
        let Spacing { nodes, share } = match (self.smoothness, order) {
            (Smoothness::Formula, _) => FORMULA_IN_SPOT,
            // A bucket has no gamma to share its moves with.
            (Smoothness::Smooth | Smoothness::Kinked, _)
                if matches!(moved(0.0), Move::Quotes(Selection::Bucket(_), _)) =>
            {
                PATHWISE_IN_BUCKET
            }
            (Smoothness::Smooth, _) => SMOOTH_IN_SPOT,
            (Smoothness::Kinked, 1) => KINKED_DELTA,
            (Smoothness::Kinked, _) => KINKED_GAMMA,
            (Smoothness::Jumpy, _) => JUMPY_IN_SPOT,
        };
        // Five points must fit on the roomier side.
        let share = share.min(below.max(above) / (5.0 * bend));
        self.derivative(order, Spacing { nodes, share }, bend, (below, above), moved)
    }

    /// A swap's value is a straight line in the prices, even through 0. It bends a little in one pillar
    /// of a forward curve, which is interpolated in the log.
    fn in_linear_price(&self, order: usize, moved: impl Fn(f64) -> Move) -> Stencil {
        if order > 1 {
            return Stencil::default();
        }
        let scale = self.model().largest(Asset::largest_price);
        let scale = if scale > 0.0 { scale } else { 1.0 };
        self.derivative(order, FORMULA_IN_SPOT, scale, (f64::MAX, f64::MAX), moved)
    }

    /// A smile is fitted again for each move. Its moves are not tiny, which would leave only the fit's
    /// rounding, and are powers of 2, so that the trades of a book share those fits.
    fn derivative(
        &self,
        order: usize,
        spacing: Spacing,
        scale: f64,
        room: (f64, f64),
        moved: impl Fn(f64) -> Move,
    ) -> Stencil {
        if !self.model().properties().is_fitted {
            return derivative(order, spacing.nodes, (spacing.share * scale, scale), room, moved);
        }
        let widest = room.0.max(room.1) / 5.0;
        let width = (spacing.share * scale).max((NARROW * scale).min(widest));
        let nodes = if spacing.nodes.len() < 3 { three_points(0.0).nodes } else { spacing.nodes };
        let halved = |times: i32| {
            let width = (width.log2().floor() - f64::from(times)).exp2();
            derivative(order, nodes, (width, scale), room, &moved)
        };
        // If no width will do, valuing the moves reports why.
        (0..=MOST_HALVINGS)
            .map(halved)
            .find(|stencil| self.can_fit(stencil))
            .unwrap_or_else(|| halved(0))
    }

    /// Whether a smile can be fitted after each move. The room for a move does not count cash
    /// dividends, which a lower spot or a lower rate may leave uncovered.
    fn can_fit(&self, stencil: &Stencil) -> bool {
        !self.model().pays_dividends_by(f64::MAX)
            || stencil.terms.iter().all(|(moved, _)| moved.apply(self.product, self.part).is_ok())
    }

    fn vega(&self, moved: impl Fn(f64) -> Move) -> Stencil {
        if !self.part.needs_dynamics() {
            return Stencil::default();
        }
        let expiry = self.product.expiry().max(TINY);
        let scale =
            (self.model().largest(|asset| asset.total_variance(expiry)) / expiry).sqrt().max(0.001);
        let spacing = match self.smoothness_in_model() {
            Smoothness::Formula => FORMULA_IN_PARAMETER,
            _ if self.product.has_early_exercise() => REGRESSION_IN_VOLATILITY,
            Smoothness::Jumpy => JUMPY_IN_VOLATILITY,
            Smoothness::Smooth | Smoothness::Kinked => PATHWISE,
        };
        let room = (self.model().lowest_volatility(expiry), f64::MAX);
        self.derivative(1, spacing, scale, room, moved)
    }

    fn rho(&self, moved: impl Fn(f64) -> Move) -> Stencil {
        let scale = self.std_dev() / self.product.expiry().max(0.01);
        let (Spacing { nodes, share }, widest) = match self.smoothness {
            Smoothness::Formula => (FORMULA_IN_PARAMETER, 0.001),
            _ if self.product.has_early_exercise() => (REGRESSION_IN_RATE, f64::MAX),
            Smoothness::Jumpy => (JUMPY_IN_RATE, f64::MAX),
            Smoothness::Smooth | Smoothness::Kinked => (PATHWISE, f64::MAX),
        };
        self.derivative(
            1,
            Spacing { nodes, share: share.min(widest / scale) },
            scale,
            (f64::MAX, f64::MAX),
            moved,
        )
    }

    fn theta(&self) -> Stencil {
        let (payoff, expiry) = (self.product.payoff(), self.product.expiry());
        let expired = (expiry <= 0.0).then_some(Ending::PaidOnPaymentDate);
        if let Some(ending) = payoff.ending(self.model()).or(expired) {
            // Cash that is due later only accrues.
            let pays_later =
                self.product.contract().is_some_and(|contract| contract.payment() > 0.0);
            let accrues = pays_later && ending == Ending::PaidOnPaymentDate;
            return Stencil::of_value(if accrues { self.model().short_rate() } else { 0.0 });
        }
        let may_be_exercised =
            self.product.has_early_exercise() && self.smoothness == Smoothness::Formula;
        if let Some(one) = self.model().black_scholes()
            && payoff.follows_pricing_equation()
            && !may_be_exercised
        {
            // The Black–Scholes equation gives theta from the values that delta and gamma need anyway.
            // Where nothing is observed today, those are the very same moves.
            let (RatesToday { rate, drift, variance }, spot) = (one.rates_today(), one.spot());
            let has_history = self.product.has_history_today();
            let moved = |amount: f64| {
                if has_history {
                    Move::LaterPrices(amount)
                } else {
                    Move::Quotes(Selection::Prices, amount)
                }
            };
            let (delta, gamma) = (self.in_spot(1, moved), self.in_spot(2, moved));
            return Stencil::of_value(rate)
                .plus(delta, -drift * spot)
                .plus(gamma, -0.5 * variance * spot * spot);
        }
        let Spacing { nodes, share } = match self.smoothness_in_model() {
            Smoothness::Formula => FORMULA_IN_TIME,
            // Both moves end before the next time, and within a twentieth of the option's life.
            Smoothness::Jumpy => three_points((expiry / (40.0 * self.next_time)).min(1.0 / 3.0)),
            Smoothness::Smooth | Smoothness::Kinked => PATHWISE_IN_TIME,
        };
        self.derivative(
            1,
            Spacing { nodes, share: share * self.next_time / expiry },
            expiry,
            (0.0, self.next_time),
            Move::Time,
        )
    }
}

/// The size by which an asset's price is moved. A future that no option reads may be at or below 0.
fn price_scale(asset: &Asset) -> f64 {
    if asset.spot() > 0.0 { asset.spot() } else { asset.largest_price().max(1.0) }
}

/// The derivative of a value that no volatility smooths. The spot may be on a kink or a jump, so it is the
/// mean of the derivatives just below and just above, and neither of those reads the value at the spot.
fn beside_kinks(
    order: usize,
    width: f64,
    (below, above): (f64, f64),
    moved: impl Fn(f64) -> Move,
) -> Stencil {
    // Each is at 1, 2, 3 and 4 widths. The check is what one width more would change.
    let (weights, check): (&[f64], &[f64]) = match order {
        1 => (&[-1.0, 1.0], &[-2.0, 4.0, -2.0]),
        _ => (&[1.0, -2.0, 1.0], &[-3.0, 9.0, -9.0, 3.0]),
    };
    let has_room = |&(_, room): &(f64, f64)| room > check.len() as f64 * width;
    let sides: Vec<_> = [(-width, below), (width, above)].into_iter().filter(has_room).collect();
    let sum = |weights: &[f64], is_check: bool| -> Weights {
        let on_side = |&(step, _): &(f64, f64)| {
            // The two sides err in opposite ways, which must not cancel in the check.
            let sign = if is_check { step.signum() } else { 1.0 };
            let (scale, moved) = (sign / (step.powi(order as i32) * sides.len() as f64), &moved);
            (1..)
                .zip(weights)
                .map(move |(node, weight)| (moved(f64::from(node) * step), weight * scale))
        };
        sides.iter().flat_map(on_side).collect()
    };
    Stencil { terms: sum(weights, false), check: sum(check, true), ..Stencil::default() }
}

/// The derivative at 0 of the polynomial through nodes this wide, for an input with this scale. Where they do not fit in the room
/// `(below, above)`, the nodes start at 0 and run to the roomier side.
fn derivative(
    order: usize,
    nodes: &[f64],
    (width, scale): (f64, f64),
    (below, above): (f64, f64),
    moved: impl Fn(f64) -> Move,
) -> Stencil {
    // Less a hair, so that rounding does not carry a share across `NARROW`.
    let (first, last, share) = (nodes[0], nodes[nodes.len() - 1], width / scale * (1.0 - 1e-12));
    let fits = -first * width < below && last * width < above;
    let offset = if fits {
        0.0
    } else if below < above {
        -first
    } else {
        -last
    };
    let nodes: Vec<f64> = nodes.iter().map(|node| node + offset).collect();
    let through = |nodes: &[f64]| -> Weights {
        let term = |&node: &f64| {
            // The lowest three coefficients of this node's Lagrange polynomial.
            let others = nodes.iter().filter(|&&other| other != node);
            let coefficients = others.fold([1.0, 0.0, 0.0], |[c0, c1, c2], &other| {
                [-other * c0, c0 - other * c1, c1 - other * c2].map(|c| c / (node - other))
            });
            let weight = coefficients[order] * order as f64 / width.powi(order as i32);
            (if node == 0.0 { Move::None } else { moved(node * width) }, weight)
        };
        nodes.iter().map(term).filter(|&(_, weight)| weight != 0.0).collect()
    };
    let (terms, gain) = (through(&nodes), (ERROR_SPEED / scale).powi(order as i32));
    let reach = nodes.iter().fold(0.0, |reach, node| node.abs().max(reach));
    let inner: Vec<f64> = nodes.iter().copied().filter(|node| node.abs() < reach).collect();
    if inner.len() > order && (nodes.len() == 5 || share > NARROW) {
        let cruder = through(&inner).into_iter().map(|(moved, weight)| (moved, -weight));
        return Stencil {
            check: terms.iter().copied().chain(cruder).collect(),
            terms,
            truncation: 0.0,
            gain,
        };
    }
    let power = nodes.len() - order + usize::from(fits && order == 2);
    Stencil { terms, check: Vec::new(), truncation: (ERROR_SPEED * share).powi(power as i32), gain }
}
