//! Each Greek as a weighted sum of values in moved markets.
//!
//! A simulation takes that sum path by path, on the same draws, so a Greek gets its own error bar.
//! Where the payoff is continuous the move is tiny, and the sum is the pathwise derivative.

use meanpath_contract::shift;
use strum::{Display, EnumString, VariantNames};

use crate::product::Product;
use crate::{Average, Market, RebatePaid, Terms};

/// A sensitivity of the price, per unit of the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Greek {
    /// To the spot; to the same amount added to every spot, with several. A forward curve moves in
    /// proportion, and so does a fixing today that takes the spot.
    Delta,
    /// Of delta, to the same move.
    Gamma,
    /// To a parallel move of implied volatilities; under Heston, of `√v0` and `√theta`.
    Vega,
    /// To a parallel move of zero rates, with dividend yields or the forward curve held.
    Rho,
    /// To the passing of a year, with the spot, today's fixing, and forward rates and variances held.
    Theta,
}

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
                (product.aged(0.0, today(product, market)), shift::spot(market, amount))
            }
            Self::Volatility(amount) => (product.clone(), shift::volatility(market, amount)),
            Self::Rate(amount) => (product.clone(), shift::rate(market, amount)),
            Self::Time(elapsed) => {
                (product.aged(elapsed, today(product, market)), shift::aged_market(market, elapsed))
            }
        }
    }
}

fn today(product: &Product, market: &Market) -> f64 {
    product.contract().map_or(market.spot(0), |contract| contract.underlying_at(market, 0.0))
}

pub(crate) type Stencil = Vec<(Move, f64)>;

/// How the value of one sample depends on the inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Regularity {
    /// It is the price itself, to rounding.
    Formula,
    /// It has two derivatives.
    Smooth,
    /// It is continuous, with kinks.
    Kinked,
    /// It jumps. Moves must be wide enough to catch the jumps, so they take five points.
    Jumpy,
}

const FORWARD: &[f64] = &[0.0, 1.0];
const THREE_POINTS: &[f64] = &[-1.0, 0.0, 1.0];
const FIVE_POINTS: &[f64] = &[-2.0, -1.0, 0.0, 1.0, 2.0];
/// A move of a rate, volatility or time that gives the pathwise derivative to seven digits.
const TINY: f64 = 1e-7;

pub(crate) struct Differences<'a> {
    pub(crate) product: &'a Product,
    pub(crate) market: &'a Market,
    pub(crate) regularity: Regularity,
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
        let horizon = match self.product.terms() {
            Some(Terms::Asian(asian)) => asian.end().max(0.0) / 3.0,
            _ => self.product.expiry().max(0.0),
        };
        let spread = self.market.dispersion(horizon).sqrt();
        if spread > 0.0 { spread.clamp(1e-6, 0.5) } else { 0.01 }
    }

    /// Heston's scheme switches between two laws, and a jump count is a whole number.
    fn regularity_in_model(&self) -> Regularity {
        let switches = self.market.heston().is_some() || self.market.jumps().is_some();
        if switches && self.regularity != Regularity::Formula {
            Regularity::Jumpy
        } else {
            self.regularity
        }
    }

    fn in_spot(&self, order: usize, moved: fn(f64) -> Move) -> Stencil {
        let spot =
            (0..self.market.assets()).map(|asset| self.market.spot(asset)).fold(f64::MAX, f64::min);
        let (mut scale, mut below, mut above) = (spot * self.spread(), spot, f64::MAX);
        let is_watched_today =
            |times: Option<&[f64]>| times.is_none_or(|times| times.first() == Some(&0.0));
        match self.product.terms() {
            Some(Terms::Barrier(barrier)) if barrier.is_hit(spot) => return Stencil::new(),
            Some(Terms::Barrier(barrier)) => {
                let room = (
                    barrier.lower().map_or(below, |l| spot - l),
                    barrier.upper().map_or(above, |u| u - spot),
                );
                if is_watched_today(barrier.monitoring()) {
                    (below, above) = room;
                }
                // Near a discrete barrier the value bends within one interval's move.
                let interval = spot * self.market.dispersion(self.next_time).sqrt();
                scale = scale.min(room.0.abs().min(room.1.abs()).max(interval).max(1e-6 * spot));
            }
            Some(Terms::Lookback(lookback)) if is_watched_today(lookback.monitoring()) => {
                *(if lookback.tracks_maximum() { &mut above } else { &mut below }) =
                    (lookback.extremum(spot) - spot).abs();
            }
            _ => {}
        }
        let is_geometric = matches!(self.product.terms(), Some(Terms::Asian(asian)) if asian.average() == Average::Geometric);
        if self.market.dispersion(self.product.expiry().max(0.0)) == 0.0 && !is_geometric {
            return between_kinks(order, 1e-7 * spot, (below, above), moved);
        }
        let (nodes, width) = match (self.regularity, order) {
            (Regularity::Formula, _) => (FIVE_POINTS, 0.005 * scale),
            (Regularity::Smooth, _) => (THREE_POINTS, 0.001 * scale),
            (Regularity::Kinked, 1) => (THREE_POINTS, 1e-5 * scale),
            (Regularity::Kinked, _) => (FIVE_POINTS, 0.1 * scale),
            (Regularity::Jumpy, _) => (FIVE_POINTS, 0.25 * scale),
        };
        derivative(order, nodes, width.min(below.max(above) / 5.0), (below, above), moved)
    }

    fn vega(&self) -> Stencil {
        let expiry = self.product.expiry().max(TINY);
        let volatility =
            |time: f64, asset: usize| (self.market.total_variance(asset, time) / time).sqrt();
        let times = self.market.pillars(expiry).into_iter().chain([expiry]);
        let lowest = match self.market.heston() {
            Some(heston) => heston.v0.min(heston.theta).sqrt(),
            None => times
                .flat_map(|t| (0..self.market.assets()).map(move |a| volatility(t, a)))
                .fold(f64::MAX, f64::min),
        };
        let scale = volatility(expiry, 0).max(0.001);
        let (nodes, width) = match self.regularity_in_model() {
            Regularity::Formula => (FIVE_POINTS, 0.002 * scale),
            // Each point costs a regression.
            _ if self.product.has_early_exercise() => (THREE_POINTS, 0.04 * scale),
            Regularity::Jumpy => (FIVE_POINTS, 0.1 * scale),
            _ => (FORWARD, TINY * scale),
        };
        derivative(1, nodes, width, (lowest, f64::MAX), Move::Volatility)
    }

    fn rho(&self) -> Stencil {
        let scale = self.spread() / self.product.expiry().max(0.01);
        let (nodes, width) = match self.regularity {
            Regularity::Formula => (FIVE_POINTS, (0.002 * scale).min(0.001)),
            // The value of early exercise bends sharply where the rate passes 0 or the yield.
            _ if self.product.has_early_exercise() => (THREE_POINTS, 0.015 * scale),
            Regularity::Jumpy => (FIVE_POINTS, 0.15 * scale),
            _ => (FORWARD, TINY * scale),
        };
        derivative(1, nodes, width, (f64::MAX, f64::MAX), Move::Rate)
    }

    fn theta(&self) -> Stencil {
        let ([rate, drift, variance], spot) = (self.market.local_terms(), self.market.spot(0));
        let knocked_out = self.product.barrier().filter(|barrier| barrier.is_hit(spot));
        if self.product.expiry() <= 0.0 || knocked_out.is_some() {
            // Cash that is due later only accrues.
            let is_paid_now =
                knocked_out.is_some_and(|barrier| barrier.rebate_paid() == RebatePaid::AtHit);
            let is_due_later =
                self.product.contract().is_some_and(|contract| contract.payment() > 0.0);
            return vec![(Move::None, if is_due_later && !is_paid_now { rate } else { 0.0 })];
        }
        let may_be_exercised =
            self.product.has_early_exercise() && self.regularity == Regularity::Formula;
        let follows_the_equation =
            !matches!(self.product.terms(), None | Some(Terms::Lookback(_))) && !may_be_exercised;
        if self.market.is_black_scholes() && follows_the_equation {
            // The Black–Scholes equation gives theta from the values that delta and gamma need anyway.
            let scaled = |order: usize, factor: f64| {
                self.in_spot(order, Move::LaterSpot)
                    .into_iter()
                    .map(move |(moved, weight)| (moved, factor * weight))
            };
            let terms = scaled(1, -drift * spot).chain(scaled(2, -0.5 * variance * spot * spot));
            return terms.chain([(Move::None, rate)]).collect();
        }
        let (nodes, width) = match self.regularity_in_model() {
            Regularity::Formula => (FIVE_POINTS, 0.001 * self.next_time),
            Regularity::Jumpy => {
                (THREE_POINTS, (self.next_time / 3.0).min(self.product.expiry() / 40.0))
            }
            _ => (FORWARD, 10.0 * TINY * self.next_time),
        };
        derivative(1, nodes, width, (0.0, f64::MAX), Move::Time)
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

/// `Σ weight × value`, or 0 where that is all rounding.
pub(crate) fn combine(terms: impl IntoIterator<Item = (f64, f64)>) -> f64 {
    let add = |(sum, size): (f64, f64), (value, weight): (f64, f64)| {
        (sum + weight * value, size + (weight * value).abs())
    };
    let (sum, size) = terms.into_iter().fold((0.0, 0.0), add);
    if sum.abs() <= 32.0 * f64::EPSILON * size { 0.0 } else { sum }
}
