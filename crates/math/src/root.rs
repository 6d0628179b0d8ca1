//! The root of a function of one number, in few evaluations. Not a stable interface.

/// An argument and the function's value there.
pub type Point = (f64, f64);

const MOST_EVALUATIONS: usize = 200;

/// Narrows a bracket, whose values differ in sign, until `is_found` says so of the best point and the
/// bracket's width, or no double is left inside. The function's first error ends the search.
///
/// Each guess is by inverse quadratic interpolation where that is monotone, and else by bisection
/// (Chandrupatla, 1997). The first is by the secant.
pub fn narrow<E>(
    mut function: impl FnMut(f64) -> Result<f64, E>,
    [mut last, mut other]: [Point; 2],
    is_found: impl Fn(Point, f64) -> bool,
) -> Result<Point, E> {
    let nearer = |a: Point, b: Point| if a.1.abs() <= b.1.abs() { a } else { b };
    let mut share = last.1 / (last.1 - other.1);
    for _ in 0..MOST_EVALUATIONS {
        let (best, width) = (nearer(last, other), other.0 - last.0);
        if best.1 == 0.0
            || is_found(best, width.abs())
            || width.abs() <= f64::EPSILON * best.0.abs()
        {
            break;
        }
        let guess = last.0 + share.clamp(1e-9, 1.0 - 1e-9) * width;
        let next = (guess, function(guess)?);
        let dropped = if (next.1 > 0.0) == (last.1 > 0.0) {
            last
        } else {
            std::mem::replace(&mut other, last)
        };
        last = next;
        share = interpolated(last, other, dropped).unwrap_or(0.5);
    }
    Ok(nearer(last, other))
}

/// How far from the first point to the second the parabola through all three has its root.
fn interpolated((x1, f1): Point, (x2, f2): Point, (x3, f3): Point) -> Option<f64> {
    let (place, rise) = ((x1 - x2) / (x3 - x2), (f1 - f2) / (f3 - f2));
    let is_monotone = rise * rise < place && (1.0 - rise) * (1.0 - rise) < 1.0 - place;
    is_monotone.then(|| {
        f1 / (f2 - f1) * f3 / (f2 - f3) + (x3 - x1) / (x2 - x1) * f1 / (f3 - f1) * f2 / (f3 - f2)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_smooth_root_takes_few_evaluations_and_a_jump_is_found_too() {
        let mut evaluations = 0;
        let smooth = |x: f64| {
            evaluations += 1;
            Ok::<_, ()>(x.exp() - 2.0)
        };
        let root =
            narrow(smooth, [(0.0, -1.0), (2.0, 2f64.exp() - 2.0)], |best, _| best.1.abs() < 1e-13);
        assert!((root.unwrap().0 - 2f64.ln()).abs() < 1e-13 && evaluations <= 9, "{evaluations}");
        let jump = narrow(
            |x| Ok::<_, ()>((x - 0.3).signum()),
            [(0.0, -1.0), (1.0, 1.0)],
            |_, width| width < 1e-9,
        );
        assert!((jump.unwrap().0 - 0.3).abs() < 1e-9);
    }
}
