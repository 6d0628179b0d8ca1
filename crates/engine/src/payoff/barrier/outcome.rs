//! A barrier option's value, from each path's chance of survival and its discount factor at the hit.

use meanpath_contract::{Barrier, Contract, RebatePaid};

use crate::program::{Axis, Intrinsic, PathStages, PathValue, RowProduct, ScaledRow, Slot};

pub(super) fn pays_at_hit(barrier: &Barrier) -> bool {
    barrier.rebate() > 0.0 && barrier.rebate_paid() == RebatePaid::AtHit
}

/// The places of the lower and the upper level on an axis; far away where there is none.
pub(super) fn levels_on(axis: Axis, barrier: &Barrier) -> (f64, f64) {
    const FAR: f64 = 1e30;
    let place = |level: f64| axis.place_of(level);
    (barrier.lower().map_or(-FAR, place), barrier.upper().map_or(FAR, place))
}

/// The value, from two rows of outcome (survival, then the discount factor at a hit) and the final
/// price. A knock-in is the vanilla less the knock-out: this path's vanilla, unless its price is given.
pub(super) fn assemble(
    paths: &mut PathStages,
    contract: &Contract,
    barrier: &Barrier,
    outcome: Slot,
    last: ScaledRow,
    vanilla_price: Option<f64>,
) -> PathValue {
    let (survival, at_hit) = (outcome.start, outcome.start + 1);
    let (discount, rebate) = (paths.model.discount(contract.payment()), barrier.rebate());
    let vanilla = paths.program.add(Intrinsic::on(contract, last, || last)).start;
    let surviving = paths.program.add(RowProduct(vanilla, survival)).start;
    if barrier.knock().is_in() {
        let whole =
            vanilla_price.map_or(PathValue::default().with(vanilla, discount), PathValue::known);
        whole.with(surviving, -discount).with(survival, rebate * discount)
    } else if pays_at_hit(barrier) {
        PathValue::default().with(surviving, discount).with(at_hit, rebate)
    } else {
        PathValue::known(rebate * discount)
            .with(surviving, discount)
            .with(survival, -rebate * discount)
    }
}
