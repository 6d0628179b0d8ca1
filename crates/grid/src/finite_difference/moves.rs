//! The Greeks at one size: from its nodes, or from sweeps of moved markets on the same nodes.

use meanpath_contract::internal::derived;
use meanpath_contract::{Greek, Invalid};
use meanpath_market::internal::{
    BucketKey, Derivative, FIT_ROUNDING, Gradient, LINEARIZATION_ERROR, MarketPart, Model,
    Selection, Sensitivity,
};
use meanpath_math::stencil::Stencil;

use super::adjoint;
use super::figures::Figure;
use super::layout::Layout;
use super::mesh::Mesh;
use super::readout::{Readout, read};
use super::sweep::sweep;
use crate::problem::{Problem, refuse};

/// An input is moved by this share of its scale.
const MOVE: f64 = 1e-5;
/// A move to one side leaves this share of the Greek as its error.
const MOVE_ERROR: f64 = 10.0 * MOVE;
/// What the rounding of all its steps leaves in a price, as a share of it.
const SWEEP_ROUNDING: f64 = 5e-11;
/// A smile is fitted again for each move, and a smaller one would leave only the fit's rounding.
const FITTED_MOVE: f64 = 0.002;
/// Gamma takes the square of the move in the spot.
const FITTED_SPOT_MOVE: f64 = 0.05;
/// What early exercise after today leaves in a slope, as a share of it, times the number of prices.
const LATER_RIPPLES: f64 = 1.0;

/// A tape takes 18 bytes for each step of each node. A size with more of those than this is bumped.
const MOST_TAPED: f64 = 2e7;

/// Why the sweeps ended without a result.
pub(crate) enum Halt {
    Interrupted,
    Refused(Invalid),
}

impl From<Invalid> for Halt {
    fn from(refusal: Invalid) -> Self {
        Self::Refused(refusal)
    }
}

/// How many sweeps the price and all five Greeks take at one size.
pub(super) fn sweeps_for_five_greeks(problem: &Problem) -> f64 {
    // A smile takes two each for the spot, the volatility and the rate, and one for time.
    if problem.model.properties().is_fitted { 8.0 } else { 3.0 }
}

/// The sweeps of one size.
pub(super) struct Sweeps<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) part: &'a MarketPart,
    pub(super) layout: &'a Layout,
    pub(super) mesh: &'a Mesh,
    pub(super) proceed: &'a dyn Fn() -> bool,
}

/// The power of 2 just below, so that the trades of a book share the fits of their moves.
fn shared(width: f64) -> f64 {
    width.log2().floor().exp2()
}

fn price(readout: &Readout) -> f64 {
    readout.figures.price
}

impl Sweeps<'_> {
    /// The figures at this problem's own spot, with the dynamics of `model`.
    pub(super) fn read_in(&self, model: &Model) -> Result<Readout, Halt> {
        let model = model.one_asset().ok_or_else(|| refuse("several assets"))?;
        let problem = Problem { model, ..*self.problem };
        let today =
            sweep(&problem, self.layout, self.mesh, None, self.proceed).ok_or(Halt::Interrupted)?;
        Ok(read(&problem, self.mesh, &today))
    }

    /// The figures after these quotes have moved down by `width`, and up.
    fn read_both_ways(&self, quotes: Selection, width: f64) -> Result<[Readout; 2], Halt> {
        let read = |amount: f64| self.read_in(&self.part.moved(quotes.by(amount))?);
        Ok([read(-width)?, read(width)?])
    }

    /// The vega of each of these buckets, from one sweep and its adjoint; `None` if they must be bumped. `parallel`
    /// is the whole vega.
    pub(super) fn vegas_by_adjoint(
        &self,
        buckets: &[BucketKey],
        parallel: Figure,
        own: &Readout,
    ) -> Result<Option<Vec<Figure>>, Halt> {
        let Self { problem, part, layout, mesh, proceed } = *self;
        let layers = if problem.is_knock_in() { 2.0 } else { 1.0 };
        let fits = layers * layout.counts(mesh.multiple).iter().product::<f64>() <= MOST_TAPED;
        let Some(surface) =
            problem.model.asset.surface().filter(|_| fits && part.model().has_gradients())
        else {
            return Ok(None);
        };
        let mut tape = Vec::new();
        sweep(problem, layout, mesh, Some(&mut tape), proceed).ok_or(Halt::Interrupted)?;
        let volatilities =
            vec![adjoint::gradient((problem, surface), layout, mesh, &tape, &own.weights)];
        let vegas = part
            .derivatives(&[Gradient { volatilities, ..Gradient::default() }], buckets)?
            .concat();
        // What no size shows of the whole vega is shared out by size, and each bucket has the mean size at least.
        let total = vegas.iter().map(|vega| vega.abs()).sum::<f64>().max(f64::MIN_POSITIVE);
        let figure = |&value: &f64| {
            let share = value.abs() / total + 1.0 / vegas.len() as f64;
            Figure {
                value,
                doubt: share * parallel.doubt,
                lasting: share * (parallel.lasting + LINEARIZATION_ERROR * total),
            }
        };
        Ok(Some(vegas.iter().map(figure).collect()))
    }

    /// This Greek, and any other that the same sweeps give.
    pub(super) fn greeks(
        &self,
        wanted: Sensitivity,
        own: &Readout,
    ) -> Result<Vec<(Sensitivity, Figure)>, Halt> {
        let problem = self.problem;
        let is_fitted = problem.model.properties().is_fitted;
        let delta = own.figure(|figures| figures.delta);
        let figure = match wanted.derivative() {
            Derivative::Spot if wanted.bucket.is_some() => {
                // A sweep moves the forwards, and the nodes tell what a move of the spot itself adds.
                let slope =
                    self.slope(wanted.among(Selection::Prices), problem.bending_distance(), own)?;
                if wanted.moves_price_today() { slope.plus(delta) } else { slope }
            }
            Derivative::Spot | Derivative::SpotTwice if is_fitted => {
                return self.hedges_with_refit(own);
            }
            Derivative::Time if is_fitted => self.theta_with_refit(own)?,
            Derivative::Spot => delta,
            Derivative::SpotTwice => own.figure(|figures| figures.gamma),
            Derivative::Time => own.figure(|figures| figures.theta),
            Derivative::Volatility => {
                self.slope(wanted.among(Selection::Volatilities), problem.volatility(), own)?
            }
            Derivative::Correlation => {
                self.slope(wanted.among(Selection::Correlations), 1.0, own)?
            }
            Derivative::Rate => {
                let scale = problem.volatility().min(1.0) / problem.expiry.sqrt().max(0.1);
                self.slope(wanted.among(Selection::Rates), scale, own)?
            }
        };
        Ok(vec![(wanted, figure)])
    }

    /// The slope in an input whose effect bends over `scale`.
    fn slope(&self, quotes: Selection, scale: f64, own: &Readout) -> Result<Figure, Halt> {
        let problem = self.problem;
        let slope = if problem.model.properties().is_fitted {
            let width = shared(FITTED_MOVE * scale);
            let [down, up] = self.read_both_ways(quotes, width)?;
            // Half of the bend is lost where an exercise boundary passes the spot during the move.
            let share_of_bend = if up.is_exercised == down.is_exercised { 0.1 } else { 0.5 };
            let stencil = Stencil::central_with_bend(width, [&down, own, &up], share_of_bend);
            let doubt = own.doubt_in_move(&up, width).max(own.doubt_in_move(&down, width));
            Figure::of(stencil.estimate(price, FIT_ROUNDING * problem.scale()), doubt)
        } else {
            let width = MOVE * scale;
            // The figures are per unit of the price on the nodes, which a conversion sets apart from its quotes.
            let gearing = if quotes.are_prices() { self.part.gearing(quotes) } else { 1.0 };
            let moved = self.read_in(&self.part.moved(quotes.by(width / gearing))?)?;
            let stencil = Stencil::one_sided(width, [own, &moved]).truncated_by(MOVE_ERROR);
            let slope = stencil.estimate(price, SWEEP_ROUNDING * price(own).abs());
            Figure::of(slope, own.doubt_in_move(&moved, width))
        };
        // Boundaries after today leave ripples too, and their slope falls only as fast as the cells do.
        let has_early_exercise = problem.is_american() || !problem.exercise_times().is_empty();
        let ripples =
            if has_early_exercise { LATER_RIPPLES / self.mesh.prices.len() as f64 } else { 0.0 };
        Ok(Figure { doubt: slope.doubt + ripples * slope.value.abs(), ..slope })
    }

    /// The nodes hold the local volatility where it is. A new spot also moves that, since the quotes stay.
    fn hedges_with_refit(&self, own: &Readout) -> Result<Vec<(Sensitivity, Figure)>, Halt> {
        let Problem { model, spot, expiry, .. } = *self.problem;
        let std_dev = model.dispersion(expiry.min(model.model.next_event())).sqrt();
        let width = shared(FITTED_SPOT_MOVE * spot * std_dev.min(0.5));
        let [down, up] = self.read_both_ways(Selection::Prices, width)?;
        let noise = FIT_ROUNDING * self.problem.scale();
        // A central move leaves about its own square of a slope, and a few times that of a curvature.
        let left = FITTED_SPOT_MOVE * FITTED_SPOT_MOVE;
        let slope = Stencil::central(width, [&down, &up]).truncated_by(left);
        let of_delta = Figure::of(slope.estimate(price, noise), 0.0);
        // Gamma gains the refit's own curvature, and twice what the refit does to the nodes' delta.
        let crossed =
            slope.truncated_by(4.0 * left).estimate(|moved| 2.0 * moved.figures.delta, 0.0);
        let curvature = Stencil::curvature(width, [&down, own, &up]).truncated_by(4.0 * left);
        let of_gamma =
            Figure::of(crossed, 0.0).plus(Figure::of(curvature.estimate(price, noise), 0.0));
        Ok(vec![
            (
                Sensitivity::parallel(Greek::Delta),
                own.figure(|figures| figures.delta).plus(of_delta),
            ),
            (
                Sensitivity::parallel(Greek::Gamma),
                own.figure(|figures| figures.gamma).plus(of_gamma),
            ),
        ])
    }

    /// The nodes hold the local volatility where it is. Time also moves that, since the quotes stay as
    /// their expiries draw near.
    fn theta_with_refit(&self, own: &Readout) -> Result<Figure, Halt> {
        let Problem { contract, model, .. } = *self.problem;
        let elapsed = shared(FITTED_MOVE * self.layout.spans[0].end.min(model.model.next_event()));
        let (contract, model) =
            (derived::aged(contract, elapsed, model.model), model.model.aged(elapsed)?);
        let (problem, layout) = (Problem::new(&contract, &model)?, self.layout.aged(elapsed));
        let later = Sweeps { problem: &problem, layout: &layout, ..*self }.read_in(&model)?;
        let stencil = Stencil::one_sided(elapsed, [own, &later]).truncated_by(2.0 * FITTED_MOVE);
        let doubt = own.figure(|figures| figures.theta).doubt;
        Ok(Figure::of(stencil.estimate(price, FIT_ROUNDING * self.problem.scale()), doubt))
    }
}
