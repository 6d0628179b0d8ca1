//! One step back in time, by the modified Craig–Sneyd scheme (in 't Hout and Welfert, 2009).
//!
//! With `F` the whole operator, `F₀` its explicit terms, `h` the step and
//! `P = (1 - θ h F_price)(1 - θ h F_variance)`, the change `D` in the values `V` is
//!
//! `P D₁ = h F V`, then `P D = h F V + θ h F₀ D₁ + (½ - θ) h F D₁`.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use meanpath_math::vectorized;

use super::field::Field;
use super::operator::{Operator, Weights};

/// With one factor this θ damps every kink and jump at once (it is L-stable), so no step need differ.
const ONE_FACTOR: f64 = 1.0 - FRAC_1_SQRT_2;
/// The least θ that is stable at any correlation.
const TWO_FACTORS: f64 = 1.0 / 3.0;
/// Lines that are solved side by side, to hide the latency of each one's recurrence.
const TOGETHER: usize = 4;

/// Steps the values at a range of prices; those outside it are given.
pub(super) struct Stepper {
    pub(super) free: Range<usize>,
    theta: f64,
    /// The step that the eliminations hold for, or 0.
    length: f64,
    /// Thomas's elimination along the prices: `y = pivot × rhs + behind × y₋`, then `x = y + ahead × x₊`.
    behind: Field,
    pivots: Field,
    ahead: Field,
    /// The same three along the variances, which are equal for every price.
    across: Vec<Weights>,
    right_side: Field,
    slopes: Field,
    /// The caller sets it outside `free`; a step sets the rest.
    pub(super) change: Field,
}

impl Stepper {
    pub(super) fn new(lines: usize, width: usize, free: Range<usize>) -> Self {
        let [behind, pivots, ahead, right_side, slopes, change] =
            [(); 6].map(|()| Field::zeros(lines, width));
        let theta = if lines == 1 { ONE_FACTOR } else { TWO_FACTORS };
        Self {
            free,
            theta,
            length: 0.0,
            behind,
            pivots,
            ahead,
            across: Vec::new(),
            right_side,
            slopes,
            change,
        }
    }

    /// To be called when the operator changes.
    pub(super) fn forget_operator(&mut self) {
        self.length = 0.0;
    }

    /// Finds the change over a step of this length, with `source` added to the operator.
    pub(super) fn find_change(
        &mut self,
        operator: &Operator,
        values: &Field,
        length: f64,
        source: Option<&Field>,
    ) {
        // Equal steps differ in their last bits.
        if (length - self.length).abs() > 1e-10 * length {
            self.eliminate(operator, length);
        }
        match source {
            Some(source) => self
                .right_side
                .values
                .iter_mut()
                .zip(&source.values)
                .for_each(|(sum, rate)| *sum = length * rate),
            None => self.right_side.values.fill(0.0),
        }
        operator.add(values, (length, length), &self.free, &mut self.slopes, &mut self.right_side);
        self.solve();
        let weights = ((0.5 - self.theta) * length, 0.5 * length);
        operator.add(&self.change, weights, &self.free, &mut self.slopes, &mut self.right_side);
        self.solve();
    }

    fn eliminate(&mut self, operator: &Operator, length: f64) {
        self.length = length;
        let (weight, free, width) = (self.theta * length, self.free.clone(), self.pivots.width);
        let (diffusion, drift) = (operator.diffusion.on(&free), operator.drift.on(&free));
        // The lines are the inner loop, so that their divisions overlap.
        for (i, node) in free.enumerate() {
            let [diffusion, drift] =
                [diffusion, drift].map(|stencil| stencil.map(|weights| weight * weights[i]));
            for (line, variance) in operator.variances.iter().enumerate() {
                let [lower, centre, upper] = [0, 1, 2].map(|k| variance * diffusion[k] + drift[k]);
                let place = line * width + node;
                let pivot = 1.0 / (1.0 - centre - lower * self.ahead.values[place - 1]);
                self.pivots.values[place] = pivot;
                self.behind.values[place] = lower * pivot;
                self.ahead.values[place] = upper * pivot;
            }
        }
        let mut ahead = 0.0;
        let eliminated = operator.across.iter().map(|terms| {
            let [lower, centre, upper] = terms.own.map(|rate| weight * rate);
            let pivot = 1.0 / (1.0 - centre - lower * ahead);
            ahead = upper * pivot;
            [lower * pivot, pivot, ahead]
        });
        self.across = eliminated.collect();
    }

    fn solve(&mut self) {
        let lines = self.across.len().max(1);
        let together = lines - lines % TOGETHER;
        (0..together)
            .step_by(TOGETHER)
            .for_each(|first| self.solve_along_prices::<TOGETHER>(first));
        (together..lines).for_each(|line| self.solve_along_prices::<1>(line));
        if lines > 1 {
            self.solve_along_variances();
        }
    }

    fn solve_along_prices<const LINES: usize>(&mut self, first: usize) {
        let (Range { start, end }, count) = (self.free.clone(), self.free.len());
        let [behind, pivots, ahead, right_side] =
            [&self.behind, &self.pivots, &self.ahead, &self.right_side].map(|field| {
                std::array::from_fn::<_, LINES, _>(|line| {
                    &field.line(first + line)[start..][..count]
                })
            });
        let [mut lower, mut upper] = [start - 1, end].map(|node| {
            std::array::from_fn::<_, LINES, _>(|line| self.change.line(first + line)[node])
        });
        let mut lines = self.change.lines_mut().skip(first);
        let change: [&mut [f64]; LINES] =
            std::array::from_fn(|_| &mut lines.next().unwrap_or_default()[start..][..count]);
        for i in 0..count {
            for line in 0..LINES {
                lower[line] = pivots[line][i] * right_side[line][i] + behind[line][i] * lower[line];
                change[line][i] = lower[line];
            }
        }
        for i in (0..count).rev() {
            for line in 0..LINES {
                upper[line] = change[line][i] + ahead[line][i] * upper[line];
                change[line][i] = upper[line];
            }
        }
    }

    fn solve_along_variances(&mut self) {
        let (free, width, change) = (&self.free, self.change.width, &mut self.change.values);
        vectorized!(_ => {
            change[free.clone()].iter_mut().for_each(|value| *value *= self.across[0][1]);
            for (line, &[behind, pivot, _]) in self.across.iter().enumerate().skip(1) {
                let (lower, own) = change[(line - 1) * width..].split_at_mut(width);
                for (own, lower) in own[free.clone()].iter_mut().zip(&lower[free.clone()]) {
                    *own = pivot * *own + behind * lower;
                }
            }
            for (line, &[_, _, ahead]) in self.across.iter().enumerate().rev().skip(1) {
                let (own, upper) = change[line * width..].split_at_mut(width);
                for (own, upper) in own[free.clone()].iter_mut().zip(&upper[free.clone()]) {
                    *own += ahead * upper;
                }
            }
        });
    }
}
