//! A call at any strike level, from the calls at the nodes.

/// The polynomial goes through this many nodes.
const NODES: usize = 6;

/// The weights of the nodes around one strike level.
#[derive(Clone, Copy)]
pub(super) struct Neighbours {
    first: usize,
    weights: [f64; NODES],
    /// What a call gains by being struck below the lowest node.
    below_lowest: f64,
}

impl Neighbours {
    /// Above the highest node, a call is worth nothing.
    pub(super) fn new(levels: &[f64], level: f64) -> Self {
        let mut own = Self { first: 0, weights: [0.0; NODES], below_lowest: 0.0 };
        if level <= levels[0] {
            (own.weights[0], own.below_lowest) = (1.0, levels[0] - level);
        } else if level < levels[levels.len() - 1] {
            let upper = levels.partition_point(|&node| node < level);
            own.first = upper.saturating_sub(NODES / 2).min(levels.len() - NODES);
            let near = &levels[own.first..][..NODES];
            for (weight, &node) in own.weights.iter_mut().zip(near) {
                let others = near.iter().filter(|&&other| other != node);
                *weight = others.map(|other| (level - other) / (node - other)).product();
            }
        }
        own
    }

    /// The call in each lane.
    pub(super) fn read<const LANES: usize>(&self, calls: &[[f64; LANES]]) -> [f64; LANES] {
        let mut sum = [self.below_lowest; LANES];
        for (weight, calls) in self.weights.iter().zip(&calls[self.first..]) {
            sum.iter_mut().zip(calls).for_each(|(sum, call)| *sum += weight * call);
        }
        sum
    }

    /// The transpose of [`read`](Self::read): adds each node's share of `amounts` to `adjoints`.
    pub(super) fn spread<const LANES: usize>(
        &self,
        amounts: [f64; LANES],
        adjoints: &mut [[f64; LANES]],
    ) {
        for (weight, adjoints) in self.weights.iter().zip(&mut adjoints[self.first..]) {
            adjoints.iter_mut().zip(amounts).for_each(|(sum, amount)| *sum += weight * amount);
        }
    }
}

/// The calls after a cash dividend, which are those before it at strikes that are higher by its `amount`.
pub(super) fn after_drop<const LANES: usize>(
    levels: &[f64],
    calls: &[[f64; LANES]],
    amount: f64,
) -> Vec<[f64; LANES]> {
    levels.iter().map(|level| Neighbours::new(levels, level + amount).read(calls)).collect()
}

/// The transpose of [`after_drop`].
pub(super) fn before_drop<const LANES: usize>(
    levels: &[f64],
    adjoints: &[[f64; LANES]],
    amount: f64,
) -> Vec<[f64; LANES]> {
    let mut before = vec![[0.0; LANES]; levels.len()];
    for (level, &own) in levels.iter().zip(adjoints) {
        Neighbours::new(levels, level + amount).spread(own, &mut before);
    }
    before
}
