use meanpath_math::simd::{PARTS, SimdFloat};
use meanpath_math::stencil::combine;
use meanpath_math::{Lanes, vectorized};

/// The value of one path: a known amount, plus a weighted sum of rows.
#[derive(Clone, Debug, Default)]
pub(crate) struct PathValue {
    pub(crate) known: f64,
    pub(crate) terms: Vec<(usize, f64)>,
}

impl PathValue {
    pub(crate) fn known(known: f64) -> Self {
        Self { known, terms: Vec::new() }
    }

    /// Plus `weight` × a row.
    pub(crate) fn with(mut self, row: usize, weight: f64) -> Self {
        if weight != 0.0 {
            self.terms.push((row, weight));
        }
        self
    }

    pub(crate) fn less(self, amount: f64) -> Self {
        Self { known: self.known - amount, ..self }
    }

    /// The weighted sum of several values. A row that they share is weighed once.
    pub(crate) fn sum(parts: &[(Self, f64)]) -> Self {
        let mut rows: Vec<usize> = Vec::new();
        for &(row, _) in parts.iter().flat_map(|(part, _)| &part.terms) {
            if !rows.contains(&row) {
                rows.push(row);
            }
        }
        let known = Self::known(combine(parts.iter().map(|(part, weight)| (part.known, *weight))));
        rows.into_iter().fold(known, |sum, row| {
            let uses = parts.iter().flat_map(|(part, weight)| {
                part.terms
                    .iter()
                    .filter(move |term| term.0 == row)
                    .map(move |term| (term.1, *weight))
            });
            sum.with(row, combine(uses))
        })
    }

    /// Adds `scales` × the rows' part of the value to `total`.
    pub(crate) fn accumulate(&self, arena: &[Lanes], scales: &Lanes, total: &mut Lanes) {
        let Some((&(first, first_weight), others)) = self.terms.split_first() else { return };
        vectorized!(s => for part in PARTS {
            let mut sum = arena[first].load(s, part) * first_weight;
            for &(row, weight) in others {
                sum += arena[row].load(s, part) * weight;
            }
            total.set(part, sum.mul_add(scales.load(s, part), total.load(s, part)));
        });
    }
}
