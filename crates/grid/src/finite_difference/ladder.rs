//! Rising sizes: their extrapolation, and a bound on its error.

use meanpath_contract::{Derivative, Greek, Invalid};
use meanpath_math::Estimate;

use super::dynamics::Dynamics;
use super::layout::{Layout, STEPS, scale_needed};
use super::moves::{Size, Wanted};
use super::readout::Readout;
use super::sweep::Mesh;
use crate::problem::{Problem, refuse};
use crate::solution::{Measured, Solution};

/// The nodes times steps of the largest sweep that a tolerance may ask for: a few seconds.
const MOST_WORK: f64 = 4e8;
/// A jump's weights for one node cost as much as stepping this many nodes, for each price.
const JUMP_WORK: f64 = 0.04;
/// A drift that would need a larger scale is not resolved, and the error says so.
const MOST_SCALE: f64 = 64.0;
pub(crate) fn default_and_most_steps(problem: &Problem) -> (usize, usize) {
    let Dynamics { variance, jumps } = Dynamics::of(problem.market);
    match (variance, jumps) {
        (None, None) => (256, 20_000),
        (Some(_), Some(_)) => (64, 256),
        (None, Some(_)) | (Some(_), None) => (128, 1000),
    }
}

/// One size, and the sweeps made on it so far.
struct Rung {
    mesh: Mesh,
    readout: Readout,
    greeks: Vec<(Wanted, (f64, f64))>,
}

pub(crate) struct Ladder<'a> {
    problem: Problem<'a>,
    layout: Layout,
    /// Whether sizes beyond the first three may be added.
    may_grow: bool,
    rungs: Vec<Rung>,
    proceed: &'a dyn Fn() -> bool,
}

/// Richardson's extrapolation of a figure at three sizes, for an error of second order.
///
/// Its bound is the larger of the finest size's own error, and how far the extrapolation moved: the
/// second takes over where the error is not of second order after all. American exercise leaves errors
/// of both the first and the second order, which can hide each other, so there the two are added.
fn extrapolate([coarse, middle, fine]: [f64; 3], last_rung: usize, is_american: bool) -> Estimate {
    let [small, medium, large] = [2, 1, 0].map(|back| multiple(last_rung - back) as f64);
    let earlier = middle + (middle - coarse) / ((medium / small).powi(2) - 1.0);
    let later = fine + (fine - middle) / ((large / medium).powi(2) - 1.0);
    // An error of first order would leave this many times the move.
    let left = (small + medium) / (large - small);
    let (own, moved) = ((later - fine).abs(), 2.0 * left * (later - earlier).abs());
    Estimate::within(later, if is_american { own + moved } else { own.max(moved) })
}

/// How many times the smallest size a rung is: 1, 2, 4, and then half as much again each time, since
/// doubling would mostly overshoot a tolerance.
fn multiple(rung: usize) -> usize {
    (0..rung).fold(1, |size, _| if size < 4 { 2 * size } else { size + size.div_ceil(2) })
}

impl<'a> Ladder<'a> {
    /// With `steps`, that is the third and last size.
    pub(crate) fn new(
        problem: Problem<'a>,
        steps: Option<usize>,
        proceed: &'a dyn Fn() -> bool,
    ) -> Self {
        let scale = steps
            .map_or(scale_needed(&problem).min(MOST_SCALE), |steps| steps as f64 / (4.0 * STEPS));
        Self {
            layout: Layout::new(&problem, scale),
            problem,
            may_grow: steps.is_none(),
            rungs: Vec::new(),
            proceed,
        }
    }

    fn work(&self, rung: usize) -> f64 {
        let [prices, variances, steps] = self.layout.counts(multiple(rung));
        let for_jumps = if Dynamics::of(self.problem.market).jumps.is_some() {
            JUMP_WORK * prices
        } else {
            0.0
        };
        prices * variances * steps * (1.0 + for_jumps)
    }

    pub(crate) fn is_affordable(&self) -> bool {
        scale_needed(&self.problem) <= MOST_SCALE && self.work(2) <= MOST_WORK
    }

    fn climb_to(&mut self, rung: usize) -> Option<()> {
        while self.rungs.len() <= rung {
            let mesh = Mesh::new(&self.problem, &self.layout, multiple(self.rungs.len()));
            let size = Size {
                problem: &self.problem,
                layout: &self.layout,
                mesh: &mesh,
                proceed: self.proceed,
            };
            let readout = size.read_in(self.problem.market)?;
            self.rungs.push(Rung { mesh, readout, greeks: Vec::new() });
        }
        Some(())
    }

    /// The price, or a Greek, at one size; and the doubt that other sizes would not show.
    fn figure(&mut self, greek: Option<Wanted>, rung: usize) -> Option<(f64, f64)> {
        self.climb_to(rung)?;
        let Rung { mesh, readout, greeks } = &mut self.rungs[rung];
        let Some(greek) = greek else { return Some((readout.figures.price, readout.doubts.price)) };
        if !greeks.iter().any(|known| known.0 == greek) {
            let size =
                Size { problem: &self.problem, layout: &self.layout, mesh, proceed: self.proceed };
            greeks.extend(size.greeks(greek, readout)?);
        }
        greeks.iter().find(|known| known.0 == greek).map(|known| known.1)
    }

    /// The estimate from the first three sizes, from `rung` on, whose error is `allowed` for its value.
    fn refine(
        &mut self,
        greek: Option<Wanted>,
        mut rung: usize,
        allowed: impl Fn(f64) -> f64,
    ) -> Option<(Estimate, usize)> {
        loop {
            let [coarse, middle, fine] = [
                self.figure(greek, rung - 2)?,
                self.figure(greek, rung - 1)?,
                self.figure(greek, rung)?,
            ];
            let estimate =
                extrapolate([coarse.0, middle.0, fine.0], rung, self.problem.is_american())
                    .biased_by(fine.1);
            // A Greek is not worth as long a wait as the price.
            let most_work = if greek.is_some() { 0.25 * MOST_WORK } else { MOST_WORK };
            if estimate.bias() <= allowed(estimate.value())
                || !self.may_grow
                || self.work(rung + 1) > most_work
            {
                return Some((estimate, rung));
            }
            rung += 1;
        }
    }

    /// A Greek is good enough within a share of itself, or within what the price's tolerance would be
    /// worth over the distance on which the price bends.
    fn allowed_error(&self, greek: Greek, tolerance: f64) -> (f64, f64) {
        let (expiry, volatility) = (self.problem.expiry, self.problem.volatility());
        let bend = self.problem.spot * (volatility * expiry.sqrt()).min(0.5);
        let (share, distance) = match greek.derivative() {
            Derivative::Spot => (0.005, 0.2 * bend),
            Derivative::SpotTwice => (0.1, bend * bend),
            Derivative::Volatility => (0.025, volatility),
            Derivative::Rate => (0.025, volatility / expiry.sqrt()),
            Derivative::Time => (0.1, 0.2 * expiry),
        };
        let tightness = (tolerance / (1e-4 * self.problem.spot)).sqrt().clamp(0.1, 1.0);
        let amount = tolerance / distance;
        (share * tightness, if greek == Greek::Delta { amount.min(share) } else { amount })
    }

    pub(crate) fn measure(
        mut self,
        tolerance: f64,
        greeks: &[Wanted],
    ) -> Result<Option<Measured>, Invalid> {
        let Some((price, rung)) = self.refine(None, 2, |_| tolerance) else { return Ok(None) };
        let least = self.problem.exercise_today().unwrap_or(0.0);
        let price = price.with_value(price.value().max(least)).biased_by(self.beyond_reach());
        let last_change = (self.rungs[rung].readout.figures.price
            - self.rungs[rung - 1].readout.figures.price)
            .abs();
        let mut measured = Measured { price, greeks: Vec::new(), last_change };
        for &greek in greeks {
            let (share, amount) = self.allowed_error(greek.0, tolerance);
            let allowed = |value: f64| amount.max(share * value.abs());
            let Some((estimate, _)) = self.refine(Some(greek), rung, allowed) else {
                return Ok(None);
            };
            measured
                .greeks
                .push(estimate.biased_by(10.0 * amount / tolerance * self.beyond_reach()));
        }
        if measured
            .greeks
            .iter()
            .chain([&price])
            .all(|figure| (figure.value() + figure.bias()).is_finite())
        {
            Ok(Some(measured))
        } else {
            Err(refuse("inputs this extreme"))
        }
    }

    /// What the paths beyond the outermost nodes may be worth. No size shows this.
    fn beyond_reach(&self) -> f64 {
        let is_exercised = self.rungs.last().is_some_and(|rung| rung.readout.is_exercised);
        if is_exercised {
            0.0
        } else {
            1e-9 * self.problem.spot * self.problem.market.dispersion(self.problem.expiry).sqrt()
        }
    }

    pub(crate) fn solution(self, steps: usize) -> Result<Option<Solution>, Invalid> {
        let exercise = self.problem.exercise_today();
        let Some(measured) = self.measure(1.0, &[(Greek::Delta, None), (Greek::Gamma, None)])?
        else {
            return Ok(None);
        };
        let [price, delta, gamma] =
            [measured.price, measured.greeks[0], measured.greeks[1]].map(|figure| figure.value());
        Ok(Some(Solution { price, delta, gamma, is_exercised: exercise == Some(price), steps }))
    }
}
