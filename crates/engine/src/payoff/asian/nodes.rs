//! The times and weights that stand for an average on some paths.

use meanpath_contract::Asian;

use crate::method::Averaging;
use crate::program::PathStages;

/// The steps within a continuous average, each with its weight.
pub(super) fn averaged_steps(paths: &PathStages, asian: &Asian) -> Vec<(usize, f64)> {
    let (times, length) = (paths.times(), asian.end() - asian.start());
    let steps = paths.timeline.index_of(asian.start())..paths.timeline.steps();
    steps.map(|step| (step, (times[step + 1] - times[step]) / length)).collect()
}

/// The times and weights of what is still to be averaged. A continuous average takes every
/// `stride`-th node.
pub(super) fn nodes(paths: &PathStages, asian: &Asian, stride: usize) -> Vec<(f64, f64)> {
    if let Some((times, weights)) = asian.future_fixings() {
        return times.iter().copied().zip(weights.iter().copied()).collect();
    }
    let at_start = if paths.method.averaging == Some(Averaging::Riemann) { 1.0 } else { 0.5 };
    let (mut nodes, mut carried) = (Vec::new(), 0.0);
    for steps in averaged_steps(paths, asian).chunks(stride) {
        let weight: f64 = steps.iter().map(|(_, weight)| weight).sum();
        nodes.push((paths.times()[steps[0].0], carried + at_start * weight));
        carried = (1.0 - at_start) * weight;
    }
    nodes.push((asian.end(), carried));
    nodes
}
