//! What the adjoint of a walk sums over its tiles.

use meanpath_math::Lanes;

use crate::local_table::{CELLS, Cell};

/// The derivatives of one figure in all that a walk holds. It is not a stable interface.
#[derive(Debug, Default)]
pub struct WalkAdjoint {
    /// One for each price that is drawn.
    pub(crate) prices: Vec<PriceAdjoint>,
    /// In the log of the level at each time.
    log_levels: Vec<Lanes>,
    pub(crate) scratch: Vec<Lanes>,
}

/// Those in the steps of one price under a local volatility.
#[derive(Debug, Default)]
pub(crate) struct PriceAdjoint {
    /// In each number of each cell of each table.
    pub(crate) tables: Vec<[Cell; CELLS]>,
    /// In what is taken off the level at the end of each step.
    pub(crate) drops: Vec<f64>,
}

impl WalkAdjoint {
    pub(crate) fn add_levels(&mut self, levels: &[Lanes], of_levels: &[Lanes]) {
        self.log_levels.resize(levels.len(), Lanes::ZERO);
        for ((sum, level), own) in self.log_levels.iter_mut().zip(levels).zip(of_levels) {
            *sum = Lanes::from_fn(|lane| sum[lane] + level[lane] * own[lane]);
        }
    }

    /// A price is its forward times its level, so these are also the derivatives in the log of each forward.
    pub(crate) fn of_log_levels(&self) -> impl Iterator<Item = f64> {
        self.log_levels.iter().map(|lanes| lanes.iter().sum())
    }
}

impl PriceAdjoint {
    pub(crate) fn make_room(&mut self, tables: usize, steps: usize) {
        self.tables.resize_with(tables, || [Cell::default(); CELLS]);
        self.drops.resize(steps, 0.0);
    }
}
