use std::num::NonZeroUsize;
use std::sync::LazyLock;

use gauss_quad::GaussLegendre;

static RULE: LazyLock<GaussLegendre> =
    LazyLock::new(|| GaussLegendre::new(const { NonZeroUsize::new(12).unwrap() }));

const MOST_HALVINGS: u32 = 14;

/// Gauss–Legendre quadrature that halves each panel until it changes by less than `tolerance`.
pub(crate) fn integrate(f: &impl Fn(f64) -> f64, from: f64, to: f64, tolerance: f64) -> f64 {
    refine(f, (from, to), RULE.integrate(from, to, f), tolerance, MOST_HALVINGS)
}

fn refine(
    f: &impl Fn(f64) -> f64,
    (from, to): (f64, f64),
    whole: f64,
    tolerance: f64,
    halvings: u32,
) -> f64 {
    let middle = 0.5 * (from + to);
    let (left, right) = (RULE.integrate(from, middle, f), RULE.integrate(middle, to, f));
    if halvings > 0 && (left + right - whole).abs() > tolerance {
        refine(f, (from, middle), left, tolerance, halvings - 1)
            + refine(f, (middle, to), right, tolerance, halvings - 1)
    } else {
        left + right
    }
}
