use meanpath_math::simd::{self, Mask, PARTS, Select, Simd, SimdBase, SimdFloat, SimdMask, Vector};
use meanpath_math::{Estimate, LANES, Lanes, Moments, vectorized};

use crate::basis::{Expansion, Scaling};
use crate::sample::View;
use crate::{Error, Observation, Sample};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Rule {
    /// The last date.
    Stop,
    /// No training path paid here.
    Continue,
    /// Stop where that pays more than the floor plus the fitted excess over it.
    Compare(Regression),
    /// Where stopping is open, the first layer that does not find the choice close decides it.
    Layers(Vec<Layer>),
}

/// One of several regressions, each fitted where the one before it found the choice close.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Layer {
    pub(crate) regression: Regression,
    /// Where its fit is within this of 0, the next layer decides.
    pub(crate) band: f64,
    /// Whether to stop where the fit is below the band: only if the training paths there gained by stopping.
    pub(crate) stops_below: bool,
    /// Whether to stop where the fit is above the band: unless the training paths there lost by stopping.
    pub(crate) stops_above: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Regression {
    pub(crate) scalings: Vec<Scaling>,
    pub(crate) coefficients: Vec<f64>,
}

impl Regression {
    /// Its fit at these states.
    #[inline(always)]
    pub(crate) fn at<S: Simd>(
        &self,
        s: S,
        expansion: &Expansion,
        states: &[Lanes],
        scratch: &mut [Lanes],
    ) -> [Vector<S>; PARTS.end] {
        expansion.evaluate(s, states, &self.scalings, scratch);
        let mut fitted = [simd::splat(s, 0.0); PARTS.end];
        for (row, &coefficient) in scratch.iter().zip(&self.coefficients) {
            for part in PARTS {
                fitted[part] = row.load(s, part).mul_add(coefficient, fitted[part]);
            }
        }
        fitted
    }
}

/// When to stop, as fitted by [`Sample::fit`].
#[derive(Clone, Debug, PartialEq)]
pub struct Policy {
    pub(crate) expansion: Expansion,
    pub(crate) rules: Vec<Rule>,
}

impl Policy {
    /// The number of exercise dates.
    pub fn dates(&self) -> usize {
        self.rules.len()
    }

    /// The rows of scratch space that [`stops`](Self::stops) and [`follow`](Self::follow) need.
    pub fn scratch_rows(&self) -> usize {
        self.expansion.functions()
    }

    /// The mean cash of following the policy on a sample of independent paths. If the sample has a
    /// floor, this is the excess over the floor's value today.
    pub fn value(&self, sample: &Sample) -> Result<Estimate, Error> {
        if (sample.dates, sample.variables) != (self.dates(), self.expansion.variables()) {
            return Err(Error::Shape);
        }
        let cash = sample.chunks.iter().flat_map(|chunk| {
            let mut cash = vec![Lanes::ZERO; chunk.tiles];
            (0..sample.dates).rev().for_each(|date| sample.apply(self, chunk, date, &mut cash));
            cash
        });
        Ok(cash.flat_map(|row| *row).take(sample.paths).collect::<Moments>().estimate())
    }

    /// On which lanes the policy stops at this date. At the last date it stops on all.
    ///
    /// # Panics
    /// If there is no such date, or the scratch space is too short.
    pub fn stops(&self, date: usize, seen: &Observation, scratch: &mut [Lanes]) -> [bool; LANES] {
        let mut flags = Lanes::ZERO;
        vectorized!(s => {
            let stops = self.decide(s, date, &seen.into(), scratch);
            for part in PARTS {
                flags.set(part, simd::only(stops[part], simd::splat(s, 1.0)));
            }
        });
        flags.map(|flag| flag > 0.0)
    }

    /// The cash, net of the floor, of following the policy on one tile from `first_date` on.
    ///
    /// `observe` updates `seen` for each date in turn, until every lane has stopped.
    ///
    /// # Panics
    /// If the scratch space is too short.
    pub fn follow(
        &self,
        first_date: usize,
        seen: &mut Observation,
        scratch: &mut [Lanes],
        mut observe: impl FnMut(usize, &mut Observation),
    ) -> Lanes {
        let (mut cash, mut alive) = (Lanes::ZERO, Lanes::splat(1.0));
        for date in first_date..self.dates() {
            observe(date, seen);
            let view = View::from(&*seen);
            let any_alive = vectorized!(s => {
                let stops = self.decide(s, date, &view, scratch);
                let mut any_alive = false;
                for part in PARTS {
                    let was_alive = alive.load(s, part).simd_gt(0.0);
                    let net = view.exercise.load(s, part) - view.floor.load(s, part);
                    cash.set(part, (was_alive & stops[part]).select(net, cash.load(s, part)));
                    alive.set(part, simd::only(!stops[part], alive.load(s, part)));
                    any_alive |= (was_alive & !stops[part]).any_true();
                }
                any_alive
            });
            if !any_alive {
                break;
            }
        }
        cash
    }

    #[inline(always)]
    pub(crate) fn decide<S: Simd>(
        &self,
        s: S,
        date: usize,
        view: &View,
        scratch: &mut [Lanes],
    ) -> [Mask<S>; PARTS.end] {
        let mut stops = [Mask::splat(s, matches!(self.rules[date], Rule::Stop)); PARTS.end];
        if let Rule::Layers(layers) = &self.rules[date] {
            let mut is_close = stops;
            for part in PARTS {
                is_close[part] = view.open.load(s, part).simd_gt(0.0);
            }
            for Layer { regression, band, stops_below, stops_above } in layers {
                let (below, above) = (Mask::splat(s, *stops_below), Mask::splat(s, *stops_above));
                let advantage = regression.at(s, &self.expansion, view.states, scratch);
                for part in PARTS {
                    let is_above = advantage[part].simd_gt(0.0);
                    let decided = (is_above & above) | (!is_above & below);
                    stops[part] = (is_close[part] & decided) | (!is_close[part] & stops[part]);
                    is_close[part] &= advantage[part].abs().simd_lt(*band);
                }
            }
        }
        if let Rule::Compare(regression) = &self.rules[date] {
            let excess = regression.at(s, &self.expansion, view.states, scratch);
            for part in PARTS {
                let exercise = view.exercise.load(s, part);
                let going_on = view.floor.load(s, part) + excess[part].max(0.0);
                stops[part] = exercise.simd_gt(going_on.max(0.0));
            }
        }
        stops
    }
}
