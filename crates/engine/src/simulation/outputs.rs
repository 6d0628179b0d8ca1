//! What a run measures: each figure, and the differences that bound its bias.

use meanpath_math::Estimate;

use crate::differences::{Stencil, rounding};
use crate::program::{PathValue, Program};

/// Where the price or a Greek is among a plan's outputs.
pub(super) struct Figure {
    pub(super) value: usize,
    /// Outputs whose means are each a bias: what halving the steps changed, or a cruder difference would.
    pub(super) biases: Vec<usize>,
    /// `None` for the price.
    pub(super) stencil: Option<Stencil>,
}

/// A program, and the values of its paths that are tallied.
pub(super) struct Work {
    pub(super) program: Program,
    /// What one path costs, in steps of a plain path: without the Greeks, and with them.
    pub(super) cost_of_price: f64,
    pub(super) cost: f64,
    /// The part of those that is for principal components.
    pub(super) cost_of_components: f64,
    /// The program runs once for each of so many drift shifts.
    pub(super) shifts: usize,
    pub(super) values: Vec<PathValue>,
    /// The price, then each Greek.
    pub(super) figures: Vec<Figure>,
}

impl Work {
    /// A program that has no outputs yet.
    pub(super) fn new(program: Program) -> Self {
        Self {
            program,
            cost_of_price: 0.0,
            cost: 0.0,
            cost_of_components: 0.0,
            shifts: 1,
            values: Vec::new(),
            figures: Vec::new(),
        }
    }

    pub(super) fn push(
        &mut self,
        value: PathValue,
        biases: Vec<PathValue>,
        stencil: Option<Stencil>,
    ) {
        let first = self.values.len();
        self.cost = self.cost_of_components + self.shifts as f64 * self.program.work();
        if stencil.is_none() {
            self.cost_of_price = self.cost;
        }
        self.figures.push(Figure {
            value: first,
            biases: (first + 1..).take(biases.len()).collect(),
            stencil,
        });
        self.values.push(value);
        self.values.extend(biases);
    }
}

impl Figure {
    /// The part of its biases that shows clearly through their own noise, and which no number of paths would shrink.
    pub(super) fn clear_bias(&self, means: &[Estimate]) -> f64 {
        let clear = |&index: &usize| {
            (means[index].value().abs() - 2.0 * means[index].std_error().unwrap_or(0.0)).max(0.0)
        };
        self.biases.iter().map(clear).sum()
    }

    /// The figure with its biases, from the mean of each output. `size` is that of the prices behind it.
    ///
    /// A bias is itself sampled, so it counts with one standard error more.
    pub(super) fn estimate(&self, means: &[Estimate], size: f64) -> Estimate {
        let value = means[self.value];
        let bound =
            |&index: &usize| means[index].value().abs() + means[index].std_error().unwrap_or(0.0);
        let of_moves = self
            .stencil
            .as_ref()
            .map_or(0.0, |stencil| stencil.error(value.value(), rounding(size)));
        value.biased_by(self.biases.iter().map(bound).sum::<f64>() + of_moves)
    }
}
