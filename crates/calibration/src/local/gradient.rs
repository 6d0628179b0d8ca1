//! The derivatives of one figure in a local volatility, as the adjoint of a path, a grid or the forward equation gives them.

use super::shape::{Slice, TABLE_NODES};

/// The derivatives of one figure in the volatility at each node of each slice, and in each cash dividend's drop.
#[derive(Clone, Debug, Default)]
pub struct LocalGradient {
    /// By the slice's number, as far as the last one that was read.
    pub(super) slices: Vec<Vec<f64>>,
    drops: Vec<f64>,
}

impl LocalGradient {
    /// Adds the derivative in `slice.at(log_level)`, for the slice with this number.
    pub fn add_at(&mut self, number: usize, slice: &Slice, log_level: f64, derivative: f64) {
        let ((node, share), nodes) = (slice.place(log_level), self.slice_mut(number));
        nodes[node] += (1.0 - share) * derivative;
        nodes[node + 1] += share * derivative;
    }

    /// Adds the derivative in the drop of the cash dividend with this number.
    pub fn add_for_drop(&mut self, number: usize, derivative: f64) {
        self.drops.resize(self.drops.len().max(number + 1), 0.0);
        self.drops[number] += derivative;
    }

    /// Adds a multiple of another figure's derivatives.
    pub fn add(&mut self, other: &Self, weight: f64) {
        for (number, others) in other.slices.iter().enumerate() {
            let pairs = self.slice_mut(number).iter_mut().zip(others);
            pairs.for_each(|(own, other)| *own += weight * other);
        }
        for (number, derivative) in other.drops.iter().enumerate() {
            self.add_for_drop(number, weight * derivative);
        }
    }

    /// The derivative in each drop, earliest first, with the volatility held. Those left out are 0.
    pub fn of_drops(&self) -> &[f64] {
        &self.drops
    }

    fn slice_mut(&mut self, number: usize) -> &mut [f64] {
        self.slices.resize_with(self.slices.len().max(number + 1), || vec![0.0; TABLE_NODES]);
        &mut self.slices[number]
    }
}
