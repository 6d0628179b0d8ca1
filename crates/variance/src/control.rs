use nalgebra::{DMatrix, DVector};

/// Fits the coefficients `β` that minimize the variance of `target - β · controls`.
///
/// Fit them on a pilot sample and apply them to another. Coefficients fitted on the sample that
/// they correct bias its mean and shrink its error bar.
#[derive(Clone, Debug)]
pub struct ControlFit {
    count: f64,
    /// The controls first, the target last.
    means: DVector<f64>,
    products: DMatrix<f64>,
    deviation: DVector<f64>,
}

impl ControlFit {
    /// An empty fit for this many controls.
    pub fn new(controls: usize) -> Self {
        let zeros = DVector::zeros(controls + 1);
        let products = DMatrix::zeros(controls + 1, controls + 1);
        Self { count: 0.0, means: zeros.clone(), products, deviation: zeros }
    }

    /// Adds one sample.
    ///
    /// # Panics
    /// If the number of controls is not the one given to [`new`](Self::new).
    pub fn push(&mut self, target: f64, controls: &[f64]) {
        assert_eq!(controls.len() + 1, self.means.len(), "a sample has one value per control");
        self.count += 1.0;
        for (i, value) in controls.iter().chain(&[target]).enumerate() {
            self.deviation[i] = value - self.means[i];
        }
        self.means.axpy(1.0 / self.count, &self.deviation, 1.0);
        self.products.ger(1.0 - 1.0 / self.count, &self.deviation, &self.deviation, 1.0);
    }

    /// One coefficient per control. A constant control gets 0, and collinear ones share theirs.
    pub fn coefficients(&self) -> Vec<f64> {
        let size = self.means.len() - 1;
        let scale = |i: usize| {
            let std_dev = self.products[(i, i)].sqrt();
            if std_dev > 1e-12 * self.means[i].abs() * self.count.sqrt() {
                1.0 / std_dev
            } else {
                0.0
            }
        };
        let correlations =
            DMatrix::from_fn(size, size, |i, j| self.products[(i, j)] * scale(i) * scale(j));
        let with_target = DVector::from_fn(size, |i, _| self.products[(i, size)] * scale(i));
        let solvable = size > 0 && self.products.iter().all(|x| x.is_finite());
        match solvable.then(|| correlations.svd(true, true).solve(&with_target, 1e-10)) {
            Some(Ok(solution)) => (0..size).map(|i| solution[i] * scale(i)).collect(),
            _ => vec![0.0; size],
        }
    }
}
