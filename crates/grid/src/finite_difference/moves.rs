//! The Greeks at one size: from its nodes, or from sweeps of moved markets on the same nodes.

use meanpath_contract::{Derivative, Greek, Input, Market, shift};

use super::layout::Layout;
use super::readout::{Readout, read};
use super::sweep::{Mesh, sweep};
use crate::problem::Problem;

/// An input is moved by this share of its scale.
const MOVE: f64 = 1e-5;
/// A smile is fitted again for each move, and a smaller one would leave only the fit's rounding.
const FITTED_MOVE: f64 = 0.002;
/// Gamma takes the square of the move in the spot.
const FITTED_SPOT_MOVE: f64 = 0.05;
/// What that rounding leaves in a price, as a share of the spot.
const FIT_ROUNDING: f64 = 1e-9;
/// An American's price ripples as its boundary crosses nodes. A vega this wide spans the ripples.
const WIDE_MOVE: f64 = 0.03;

/// A Greek, and the one input that it moves, if only one.
pub(crate) type Wanted = (Greek, Option<Input>);

/// A figure, and the doubt that other sizes would not show.
type Figure = (f64, f64);

pub(super) struct Size<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) layout: &'a Layout,
    pub(super) mesh: &'a Mesh,
    pub(super) proceed: &'a dyn Fn() -> bool,
}

/// The power of 2 just below, so that the trades of a book share the fits of their moves.
fn shared(width: f64) -> f64 {
    width.log2().floor().exp2()
}

impl Size<'_> {
    /// The figures at this problem's own spot, with the dynamics of `market`.
    pub(super) fn read_in(&self, market: &Market) -> Option<Readout> {
        let problem = Problem { market, ..*self.problem };
        Some(read(&problem, self.mesh, &sweep(&problem, self.layout, self.mesh, self.proceed)?))
    }

    /// This Greek, and any other that the same sweeps give.
    pub(super) fn greeks(
        &self,
        (greek, input): Wanted,
        own: &Readout,
    ) -> Option<Vec<(Wanted, Figure)>> {
        let (Readout { figures, doubts, .. }, problem) = (own, self.problem);
        let is_fitted = problem.market.properties().is_fitted && !own.is_exercised;
        let or = |whole: fn(&Market, f64) -> Market| {
            move |market: &Market, amount: f64| {
                input.map_or_else(|| whole(market, amount), |input| input.moved(market, amount))
            }
        };
        let figure = match greek.derivative() {
            Derivative::Spot if input.is_some() => {
                // A sweep moves the forwards, and the nodes tell what a move of the spot itself adds.
                let (moved, bend) = (
                    or(shift::spot),
                    problem.spot * (problem.volatility() * problem.expiry.sqrt()).min(0.5),
                );
                let (slope, doubt) = self.slope(&moved, bend, 0.0, own)?;
                let moves_spot =
                    moved(problem.market, shared(FITTED_MOVE * bend)).spot(0) != problem.spot;
                if moves_spot {
                    (slope + figures.delta, doubt + doubts.delta)
                } else {
                    (slope, doubt)
                }
            }
            Derivative::Spot | Derivative::SpotTwice if is_fitted => {
                return self.hedges_with_refit(own);
            }
            Derivative::Time if is_fitted => self.theta_with_refit(own)?,
            Derivative::Spot => (figures.delta, doubts.delta),
            Derivative::SpotTwice => (figures.gamma, doubts.gamma),
            Derivative::Time => (figures.theta, doubts.theta),
            Derivative::Volatility => {
                let wide = WIDE_MOVE * problem.market.lowest_volatility(problem.expiry);
                // A wide move of one pillar could make the total variance fall.
                self.slope(
                    &or(shift::volatility),
                    problem.volatility(),
                    if input.is_some() { 0.2 * wide } else { wide },
                    own,
                )?
            }
            Derivative::Rate => {
                let scale = problem.volatility().min(1.0) / problem.expiry.sqrt().max(0.1);
                self.slope(&or(shift::rate), scale, 0.0, own)?
            }
        };
        Some(vec![((greek, input), figure)])
    }

    /// The slope in an input whose effect bends over `scale`. An American's is taken over `wide`.
    fn slope(
        &self,
        shifted: &dyn Fn(&Market, f64) -> Market,
        scale: f64,
        wide: f64,
        own: &Readout,
    ) -> Option<Figure> {
        let (problem, price) = (self.problem, own.figures.price);
        let slope = |width: f64| {
            Some((self.read_in(&shifted(problem.market, width))?.figures.price - price) / width)
        };
        let two_sided = |width: f64| {
            let (up, down) = (slope(width)?, slope(-width)?);
            Some((0.5 * (up + down), 0.1 * (up - down).abs()))
        };
        let (slope, doubt) = if problem.is_american() && wide > 10.0 * MOVE * scale {
            two_sided(wide)?
        } else if problem.market.properties().is_fitted {
            let width = shared(FITTED_MOVE * scale);
            two_sided(width)
                .map(|(slope, doubt)| (slope, doubt + FIT_ROUNDING * problem.spot / width))?
        } else {
            // A one-sided move is off by a share of itself, and by the rounding of both prices.
            let slope = slope(MOVE * scale)?;
            let of_price = if own.is_exercised { 0.0 } else { MOVE * price.abs() / scale };
            (slope, (10.0 * MOVE * slope.abs()).max(of_price))
        };
        // What is left of the ripples falls only as fast as the cells do.
        let ripples = if problem.is_american() { 0.5 / self.mesh.prices.len() as f64 } else { 0.0 };
        Some((slope, doubt + ripples * slope.abs()))
    }

    /// The nodes hold the local volatility where it is. A new spot also moves that, since the quotes stay.
    fn hedges_with_refit(&self, own: &Readout) -> Option<Vec<(Wanted, Figure)>> {
        let Problem { market, spot, expiry, .. } = *self.problem;
        let width = shared(
            FITTED_SPOT_MOVE
                * spot
                * market.dispersion(expiry.min(market.next_event())).sqrt().min(0.5),
        );
        let [up, down] = [width, -width].map(|amount| self.read_in(&shift::spot(market, amount)));
        let (up, down, Readout { figures, doubts, .. }) = (up?.figures, down?.figures, own);
        let in_delta = (up.price - down.price) / (2.0 * width);
        let in_gamma = [
            (up.delta - down.delta) / width,
            (up.price - 2.0 * figures.price + down.price) / (width * width),
        ];
        // A central move leaves about its own square of each.
        let (left, rounding) =
            (4.0 * FITTED_SPOT_MOVE * FITTED_SPOT_MOVE, FIT_ROUNDING * spot / width);
        let delta =
            (figures.delta + in_delta, doubts.delta + 0.25 * left * in_delta.abs() + rounding);
        let gamma_doubt =
            doubts.gamma + left * (in_gamma[0].abs() + in_gamma[1].abs()) + 4.0 * rounding / width;
        Some(vec![
            ((Greek::Delta, None), delta),
            ((Greek::Gamma, None), (figures.gamma + in_gamma[0] + in_gamma[1], gamma_doubt)),
        ])
    }

    /// Likewise, the quotes stay as their expiries draw near.
    fn theta_with_refit(&self, own: &Readout) -> Option<Figure> {
        let Problem { contract, market, spot, .. } = *self.problem;
        let elapsed = shared(FITTED_MOVE * self.layout.spans[0].end.min(market.next_event()));
        let (contract, market) =
            (shift::aged_contract(contract, elapsed, spot), shift::aged_market(market, elapsed));
        let (problem, layout) = (Problem::new(&contract, &market).ok()?, self.layout.aged(elapsed));
        let later = Size { problem: &problem, layout: &layout, ..*self }.read_in(&market)?;
        let theta = (later.figures.price - own.figures.price) / elapsed;
        Some((theta, 2.0 * FITTED_MOVE * theta.abs() + FIT_ROUNDING * spot / elapsed))
    }
}
