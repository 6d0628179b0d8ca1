//! Sweeps rising sizes until each figure is good enough, or its budget runs out.

use std::collections::HashMap;

use meanpath_contract::Greek;
use meanpath_market::internal::{BucketKey, Derivative, MarketPart, Sensitivity};
use meanpath_math::Estimate;

use super::boundary::Boundary;
use super::budget::Budget;
use super::extrapolation::{extrapolate, multiple};
use super::figures::Figure;
use super::layout::{Layout, STEPS, scale_needed};
use super::mesh::Mesh;
use super::moves::{Halt, Sweeps};
use super::readout::Readout;
use crate::problem::{Problem, refuse};
use crate::solution::{Measured, Solution};

/// A drift that would need a larger scale is not resolved, and the error says so.
const MOST_SCALE: f64 = 64.0;
/// The number of the first size that has two before it to be compared with.
const THIRD_SIZE: usize = 2;
/// An exercise boundary gets nodes of its own if this share of its errors would show at the spot.
const LEAST_INFLUENCE: f64 = 0.3;
/// An American's vega and rho ripple from size to size, so three sizes can agree by chance. This share of the error of
/// the three before them counts too.
const EARLIER_ERROR: f64 = 0.25;

/// One size, and what its sweeps have given so far.
struct Size {
    mesh: Mesh,
    readout: Readout,
    greeks: HashMap<Sensitivity, Figure>,
}

/// A figure, as far as it was refined.
struct Refined {
    estimate: Estimate,
    last_size: usize,
    /// Whether the budget ended its refinement.
    is_cut_short: bool,
}

/// Whether exercise today is best.
#[derive(Clone, Copy, PartialEq)]
enum Choice {
    Hold,
    Exercise,
    /// What a Bermudan pays today is within the error of the value of holding it.
    Unsure {
        leans_to_exercise: bool,
    },
}

pub(crate) struct Refinement<'a> {
    problem: Problem<'a>,
    /// The quotes behind the problem's model, which the Greeks move.
    part: &'a MarketPart,
    /// How many times the usual number of nodes and steps each size has.
    scale: f64,
    layout: Layout,
    /// Whether sizes beyond the first three may be added.
    may_grow: bool,
    sizes: Vec<Size>,
    /// The buckets whose vega is wanted. An adjoint gives them all at once.
    vega_buckets: Vec<BucketKey>,
    proceed: &'a dyn Fn() -> bool,
}

impl<'a> Refinement<'a> {
    /// With `steps`, that is the third and last size.
    pub(crate) fn new(
        problem: Problem<'a>,
        part: &'a MarketPart,
        steps: Option<usize>,
        proceed: &'a dyn Fn() -> bool,
    ) -> Self {
        let scale = steps
            .map_or(scale_needed(&problem).min(MOST_SCALE), |steps| steps as f64 / (4.0 * STEPS));
        Self {
            layout: Layout::new(&problem, scale, None),
            scale,
            problem,
            part,
            may_grow: steps.is_none(),
            sizes: Vec::new(),
            vega_buckets: Vec::new(),
            proceed,
        }
    }

    fn budget(&self) -> Budget<'_> {
        Budget { problem: &self.problem, layout: &self.layout }
    }

    pub(crate) fn is_affordable(&self) -> bool {
        scale_needed(&self.problem) <= MOST_SCALE && self.budget().allows_start(THIRD_SIZE)
    }

    /// The price, or a Greek, at the size with this number.
    fn figure(&mut self, greek: Option<Sensitivity>, size: usize) -> Result<Figure, Halt> {
        let is_vega_bucket =
            greek.is_some_and(|own| own.greek == Greek::Vega && own.bucket.is_some());
        let whole_vega = is_vega_bucket
            .then(|| self.figure(Some(Sensitivity::parallel(Greek::Vega)), size))
            .transpose()?;
        let Self { problem, part, layout, proceed, vega_buckets, .. } = self;
        while self.sizes.len() <= size {
            let mesh = Mesh::new(problem, layout, multiple(self.sizes.len()));
            let mut readout =
                Sweeps { problem, part, layout, mesh: &mesh, proceed }.read_in(part.model())?;
            if let Some(boundary) = &mut readout.boundary {
                boundary.compare_with(
                    self.sizes.last().and_then(|size| size.readout.boundary.as_ref()),
                );
            }
            self.sizes.push(Size { mesh, readout, greeks: HashMap::new() });
        }
        let Size { mesh, readout, greeks } = &mut self.sizes[size];
        let Some(greek) = greek else { return Ok(readout.figure(|figures| figures.price)) };
        let sweeps = Sweeps { problem, part, layout, mesh, proceed };
        if let Some(whole) = whole_vega.filter(|_| !greeks.contains_key(&greek))
            && let Some(vegas) = sweeps.vegas_by_adjoint(vega_buckets, whole, readout)?
        {
            let wanted = vega_buckets.iter().map(|&key| Sensitivity { bucket: Some(key), ..greek });
            greeks.extend(wanted.zip(vegas));
        }
        if !greeks.contains_key(&greek) {
            greeks.extend(sweeps.greeks(greek, readout)?);
        }
        Ok(greeks[&greek])
    }

    /// Looks for an exercise boundary near the spot on the second size, and starts again with nodes there.
    fn focus_on_boundary(&mut self) -> Result<(), Halt> {
        self.figure(None, 1)?;
        let boundary = self.sizes[1].readout.boundary.as_ref();
        if let Some(near) = boundary.filter(|boundary| boundary.influence() > LEAST_INFLUENCE) {
            self.layout = Layout::new(&self.problem, self.scale, Some(near.level));
            self.sizes.clear();
        }
        Ok(())
    }

    /// The limit of the three sizes up to this one; and apart from it, the error that no size would reduce.
    fn limit(
        &mut self,
        greek: Option<Sensitivity>,
        last_size: usize,
    ) -> Result<(Estimate, f64), Halt> {
        let [coarse, middle, fine] = [
            self.figure(greek, last_size - 2)?,
            self.figure(greek, last_size - 1)?,
            self.figure(greek, last_size)?,
        ];
        let values = [coarse.value, middle.value, fine.value];
        let mut limit = extrapolate(values, last_size, self.problem.is_american());
        let moves_boundary = greek.is_some_and(|own| matches!(own.greek, Greek::Vega | Greek::Rho));
        if moves_boundary && self.problem.is_american() && last_size > THIRD_SIZE {
            let earlier = [self.figure(greek, last_size - 3)?.value, coarse.value, middle.value];
            let least = EARLIER_ERROR * extrapolate(earlier, last_size - 1, true).bias();
            limit = limit.biased_by((least - limit.bias()).max(0.0));
        }
        Ok((limit.biased_by(fine.doubt), fine.lasting))
    }

    /// The estimate from three sizes: the first three, ending at `first_size` or later, whose error is
    /// `allowed` for its value.
    fn refine(
        &mut self,
        greek: Option<Sensitivity>,
        first_size: usize,
        allowed: impl Fn(f64) -> f64,
    ) -> Result<Refined, Halt> {
        let mut last_size = first_size;
        loop {
            let (of_nodes, lasting) = self.limit(greek, last_size)?;
            let estimate = of_nodes.biased_by(lasting);
            // More nodes are no use once what they cannot reduce is the larger error.
            let may_gain = self.may_grow
                && estimate.bias() > allowed(estimate.value())
                && of_nodes.bias() > lasting;
            let is_within_budget = match greek {
                None => self.budget().allows_price(last_size + 1),
                Some(_) => self.budget().allows_greeks(last_size + 1, first_size),
            };
            if !(may_gain && is_within_budget) {
                return Ok(Refined { estimate, last_size, is_cut_short: may_gain });
            }
            last_size += 1;
        }
    }

    /// A Greek is good enough within a share of itself, or within what the price's tolerance would be
    /// worth over the distance on which the price bends.
    fn allowed_error(&self, greek: Greek, tolerance: f64) -> (f64, f64) {
        let (expiry, volatility) = (self.problem.expiry, self.problem.volatility());
        let bend = self.problem.bending_distance();
        let (share, distance) = match Derivative::of(greek) {
            Derivative::Spot => (0.005, 0.2 * bend),
            Derivative::SpotTwice => (0.1, bend * bend),
            Derivative::Volatility => (0.025, volatility),
            Derivative::Rate => (0.025, volatility / expiry.sqrt()),
            Derivative::Correlation => (0.025, 1.0),
            Derivative::Time => (0.1, 0.2 * expiry),
        };
        let tightness = (tolerance / (1e-4 * self.problem.spot)).sqrt().clamp(0.1, 1.0);
        let amount = tolerance / distance;
        (share * tightness, if greek == Greek::Delta { amount.min(share) } else { amount })
    }

    fn choice(&self, price: &Refined) -> Choice {
        let Some(cash) = self.problem.exercise_today() else { return Choice::Hold };
        let (lead, error) = (price.estimate.value() - cash, price.estimate.bias());
        if self.problem.is_american() {
            // An American's nodes have been exercised already, and a Bermudan's not yet.
            let last_three = &self.sizes[price.last_size - 2..=price.last_size];
            let is_in_doubt =
                last_three[2].readout.boundary.as_ref().is_some_and(Boundary::is_in_doubt);
            if !is_in_doubt && last_three.iter().all(|size| size.readout.is_exercised) {
                Choice::Exercise
            } else {
                Choice::Hold
            }
        } else if lead.abs() < error {
            Choice::Unsure { leans_to_exercise: lead <= 0.0 }
        } else if lead <= 0.0 {
            Choice::Exercise
        } else {
            Choice::Hold
        }
    }

    /// The Greek of exercising today.
    fn on_exercise(&self, wanted: Sensitivity) -> f64 {
        if wanted.moves_price_today() { self.problem.contract.option().sign() } else { 0.0 }
    }

    pub(crate) fn measure(
        mut self,
        tolerance: f64,
        greeks: &[Sensitivity],
    ) -> Result<Measured, Halt> {
        self.vega_buckets = greeks
            .iter()
            .filter(|own| own.greek == Greek::Vega)
            .filter_map(|own| own.bucket)
            .collect();
        self.focus_on_boundary()?;
        let refined = self.refine(None, THIRD_SIZE, |_| tolerance)?;
        let (choice, cash) = (self.choice(&refined), self.problem.exercise_today().unwrap_or(0.0));
        if choice == Choice::Exercise {
            let greeks = greeks
                .iter()
                .map(|&greek| {
                    Estimate::exact(self.on_exercise(greek) * self.part.gearing_of(greek))
                })
                .collect();
            return Ok(Measured {
                price: Estimate::exact(cash),
                greeks,
                last_change: 0.0,
                unrefined: Vec::new(),
            });
        }
        let Refined { estimate: price, last_size, .. } = refined;
        let price_at = |size: usize| self.sizes[size].readout.figures.price;
        let mut measured = Measured {
            price: price.with_value(price.value().max(cash)).biased_by(self.beyond_reach()),
            greeks: Vec::new(),
            last_change: (price_at(last_size) - price_at(last_size - 1)).abs(),
            unrefined: Vec::new(),
        };
        for &wanted in greeks {
            let (share, amount) = self.allowed_error(wanted.greek, tolerance);
            // Each bucket ends at the size of its parallel Greek, so that the buckets sum to that.
            let parallel =
                self.refine(Some(Sensitivity::parallel(wanted.greek)), last_size, |value| {
                    amount.max(share * value.abs())
                })?;
            // Nodes too far apart to follow the drift smear it, and all sizes may do so alike.
            let is_smeared = scale_needed(&self.problem) > MOST_SCALE.max(self.scale);
            if (parallel.is_cut_short || is_smeared) && !measured.unrefined.contains(&wanted.greek)
            {
                measured.unrefined.push(wanted.greek);
            }
            let (held, lasting) = self.limit(Some(wanted), parallel.last_size)?;
            let mut estimate =
                held.biased_by(lasting).biased_by(10.0 * amount / tolerance * self.beyond_reach());
            if is_smeared {
                estimate = estimate.biased_by(estimate.value().abs() + estimate.bias());
            }
            if let Choice::Unsure { leans_to_exercise } = choice {
                let exercised = self.on_exercise(wanted);
                let value = if leans_to_exercise { exercised } else { estimate.value() };
                estimate = estimate.biased_by(exercised - estimate.value()).with_value(value);
            }
            // Far from the money a refit leaves only its rounding, of either sign.
            let is_fitted = self.problem.model.properties().is_fitted;
            let is_rounding = (-estimate.bias()..0.0).contains(&estimate.value());
            if wanted.greek == Greek::Gamma && is_fitted && self.problem.is_plain() && is_rounding {
                estimate = estimate.with_value(0.0).biased_by(estimate.value());
            }
            measured.greeks.push(estimate.times(self.part.gearing_of(wanted)));
        }
        let is_finite = |figure: &Estimate| (figure.value() + figure.bias()).is_finite();
        if is_finite(&price) && measured.greeks.iter().all(is_finite) {
            Ok(measured)
        } else {
            Err(refuse("inputs this extreme").into())
        }
    }

    /// What the paths beyond the outermost nodes may be worth. No size shows this.
    fn beyond_reach(&self) -> f64 {
        1e-9 * self.problem.spot * self.problem.model.dispersion(self.problem.expiry).sqrt()
    }

    pub(crate) fn solution(self, steps: usize) -> Result<Solution, Halt> {
        let exercise = self.problem.exercise_today();
        let measured =
            self.measure(1.0, &[Greek::Delta, Greek::Gamma].map(Sensitivity::parallel))?;
        let [price, delta, gamma] =
            [measured.price, measured.greeks[0], measured.greeks[1]].map(|figure| figure.value());
        Ok(Solution { price, delta, gamma, is_exercised: exercise == Some(price), steps })
    }
}
