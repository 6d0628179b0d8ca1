//! Each stencil's bound holds the derivative of a function whose derivatives are known.

use meanpath_math::stencil::{Nodes, Room, Stencil};

#[track_caller]
fn assert_holds(stencil: Stencil<f64>, function: fn(f64) -> f64, truth: f64, widest: f64) {
    let estimate = stencil.estimate(function, 4.0 * f64::EPSILON);
    assert!((estimate.value() - truth).abs() <= estimate.bias(), "{estimate:?} against {truth}");
    assert!(estimate.bias() <= widest, "{estimate:?} is not within {widest}");
}

#[test]
fn plain_differences_hold_the_derivatives_of_the_exponential() {
    assert_holds(Stencil::one_sided(1e-6, [0.0, 1e-6]).truncated_by(1e-6), f64::exp, 1.0, 2e-6);
    assert_holds(Stencil::one_sided(-1e-6, [0.0, -1e-6]).truncated_by(1e-6), f64::exp, 1.0, 2e-6);
    assert_holds(Stencil::central_with_bend(0.01, [-0.01, 0.0, 0.01], 0.1), f64::exp, 1.0, 2e-3);
    assert_holds(
        Stencil::curvature(0.01, [-0.01, 0.0, 0.01]).truncated_by(1e-4),
        f64::exp,
        1.0,
        2e-4,
    );
}

#[test]
fn a_polynomial_keeps_to_the_room_that_it_has() {
    let nodes = Nodes { places: &[-2.0, -1.0, 0.0, 1.0, 2.0], width: 0.01, scale: 1.0 };
    let kinked = |x: f64| x.max(-0.005).exp();
    for order in [1, 2] {
        assert_holds(Stencil::polynomial(order, nodes, Room::OPEN, |x| x), f64::exp, 1.0, 1e-4);
        let above_the_kink = Room { below: 0.005, ..Room::OPEN };
        assert_holds(Stencil::polynomial(order, nodes, above_the_kink, |x| x), kinked, 1.0, 1e-3);
    }
}

#[test]
fn on_a_jump_the_slope_is_the_mean_of_both_sides() {
    let jumping = |x: f64| if x > 0.0 { 1.0 + 3.0 * x } else { x };
    assert_holds(Stencil::beside_kinks(1, 1e-6, Room::OPEN, |x| x), jumping, 2.0, 1e-8);
}

#[test]
fn stencils_with_different_divisors_add_up() {
    let curvature = Stencil::curvature(0.01, [-0.01, 0.0, 0.01]).truncated_by(1e-5);
    let sum = Stencil::central(0.001, [-0.001, 0.001]).plus(curvature, 2.0);
    assert_holds(sum, f64::exp, 3.0, 1e-3);
}
