use meanpath_math::simd::{PARTS, SimdFloat};
use meanpath_math::stencil::combine;
use meanpath_math::{Lanes, vectorized};

/// The value of one path: a known amount, plus a weighted sum of rows.
#[derive(Clone, Debug, Default)]
pub(crate) struct PathValue {
    pub(crate) known: f64,
    /// For a known amount that is itself computed: what a cruder computation would change. It has a sign, so
    /// that a Greek's is the difference of those in its moved markets.
    pub(crate) doubt: f64,
    /// The largest size that the mean of the rows' part can have, where that is known; and else 0.
    pub(crate) ceiling: f64,
    pub(crate) terms: Vec<(usize, f64)>,
}

impl PathValue {
    pub(crate) fn known(known: f64) -> Self {
        Self { known, ..Self::default() }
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
        let sum_of = |amount: fn(&Self) -> f64| {
            combine(parts.iter().map(|(part, weight)| (amount(part), *weight)))
        };
        let known = Self {
            known: sum_of(|part| part.known),
            doubt: sum_of(|part| part.doubt),
            ceiling: sum_of(|part| part.ceiling),
            terms: Vec::with_capacity(rows.len()),
        };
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

    /// The adjoint of [`accumulate`](Self::accumulate), for a figure that is `quantity` times its total.
    pub(crate) fn reverse(&self, scales: &Lanes, quantity: f64, adjoints: &mut [Lanes]) {
        for &(row, weight) in &self.terms {
            let of_row = adjoints[row].iter_mut().zip(scales.iter());
            of_row.for_each(|(sum, scale)| *sum += quantity * weight * scale);
        }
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
