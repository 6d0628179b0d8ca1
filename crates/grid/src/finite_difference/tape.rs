//! What a sweep under a local volatility keeps for its adjoint.

/// One thing that the sweep did. Each has an entry for each layer, the vanilla of a knock-in first.
pub(super) enum Record {
    Step {
        time: f64,
        length: f64,
        drift: f64,
        layers: Vec<[Solved; 2]>,
    },
    /// A Bermudan's date, with what exercise would gain at each node.
    Exercise {
        gains: Vec<f64>,
    },
    Monitoring,
    /// A cash dividend, with the values just after it.
    Dividend {
        amount: f64,
        time: f64,
        ends_at_barrier: bool,
        after: Vec<Vec<f64>>,
    },
}

/// One of the two solves of a step.
pub(super) struct Solved {
    /// Whether each node follows its equation, and not a barrier or what exercise pays.
    pub(super) is_held: Vec<bool>,
    /// The derivative of each node's equation in the log of the variance rate there.
    pub(super) by_variance: Vec<f64>,
}
