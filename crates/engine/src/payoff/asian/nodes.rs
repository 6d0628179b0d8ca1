//! The times and weights that stand for an average in a scene.

use meanpath_contract::Asian;

use crate::method::Averaging;
use crate::program::Scene;

/// The steps within a continuous average, each with its weight.
pub(super) fn averaged_steps(scene: &Scene, asian: &Asian) -> Vec<(usize, f64)> {
    let (times, length) = (scene.times(), asian.end() - asian.start());
    let steps = scene.timeline.index_of(asian.start())..scene.timeline.steps();
    steps.map(|step| (step, (times[step + 1] - times[step]) / length)).collect()
}

/// The times and weights of what is still to be averaged. A continuous average takes every
/// `stride`-th node.
pub(super) fn nodes(scene: &Scene, asian: &Asian, stride: usize) -> Vec<(f64, f64)> {
    if let Some((times, weights)) = asian.future_fixings() {
        return times.iter().copied().zip(weights.iter().copied()).collect();
    }
    let at_start = if scene.method.averaging == Some(Averaging::Riemann) { 1.0 } else { 0.5 };
    let (mut nodes, mut carried) = (Vec::new(), 0.0);
    for steps in averaged_steps(scene, asian).chunks(stride) {
        let weight: f64 = steps.iter().map(|(_, weight)| weight).sum();
        nodes.push((scene.times()[steps[0].0], carried + at_start * weight));
        carried = (1.0 - at_start) * weight;
    }
    nodes.push((asian.end(), carried));
    nodes
}
