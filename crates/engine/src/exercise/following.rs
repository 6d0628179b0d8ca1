//! The cash of following a trained policy (Longstaff and Schwartz, 2001).

use std::sync::Arc;

use meanpath_contract::Invalid;
use meanpath_contract::internal::derived;
use meanpath_lsm::Policy;
use meanpath_math::Lanes;

use super::observer::Observer;
use crate::controls;
use crate::product::Product;
use crate::program::{Buffers, PathStages, PathValue, Stage};

/// The discounted cash of following the policy after today.
pub(crate) fn value(
    paths: &mut PathStages,
    product: &Product,
    policy: &Arc<Policy>,
) -> Result<PathValue, Invalid> {
    let floor_today = match product.contract() {
        Some(contract) if controls::is_floor(product, paths.model, paths.method) => {
            meanpath_analytic::in_model::price(&derived::european(contract), paths.model)?
        }
        _ => 0.0,
    };
    let stage = Following { observer: Observer::new(paths, product)?, policy: policy.clone() };
    Ok(PathValue::known(floor_today).with(paths.program.add(stage).start, 1.0))
}

#[derive(PartialEq)]
struct Following {
    observer: Observer,
    policy: Arc<Policy>,
}

impl Stage for Following {
    fn rows(&self) -> usize {
        1 + self.policy.scratch_rows()
    }

    fn run(&self, earlier: &[Lanes], own: &mut [Lanes], buffers: &mut Buffers) {
        let (cash, scratch) = own.split_at_mut(1);
        cash[0] = self.policy.follow(0, &mut buffers.observation, scratch, |date, seen| {
            self.observer.observe(date, earlier, seen)
        });
    }
}
