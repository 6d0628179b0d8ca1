//! How far some prices may move for a Greek. A payoff says that of the one price that it pays on, which on several
//! assets or after a conversion does not move one for one with a quote.

use meanpath_contract::internal::std_dev_of_price;
use meanpath_contract::{Contract, Underlying};
use meanpath_market::internal::{MarketPart, Selection};
use meanpath_math::stencil::Room;

use crate::payoff::SpotRoom;
use crate::product::Product;

/// Stands for the gearing of a spread whose two sides move alike, so that distances stay finite.
const LEAST_GEARING: f64 = 1e-9;
/// A basket bends over at least this share of the distance that its assets do.
const LEAST_BEND_SHARE: f64 = 0.01;

/// What is left of the `open` room around these prices; `None` if the value no longer depends on them.
pub(super) fn room_of_quotes(
    product: &Product,
    part: &MarketPart,
    prices: Selection,
    open: SpotRoom,
    next_time: f64,
) -> Option<SpotRoom> {
    let (payoff, model) = (product.payoff(), part.model());
    let Some(contract) = product.contract().filter(|_| part.quoted_model().one_asset().is_none())
    else {
        return payoff.room(model, open, next_time);
    };
    let gearing = gearing(contract, part, prices);
    let mut open = geared(open, gearing);
    if contract.underlying() == Some(Underlying::Basket) {
        let own = std_dev_of_price(contract, model, payoff.bending_time(product.expiry()));
        open.bend = own.clamp(LEAST_BEND_SHARE * open.bend, open.bend);
    }
    payoff.room(model, open, next_time).map(|own| geared(own, gearing.recip()))
}

/// By how much the price that a contract pays on moves with these quotes; at most, for a max or a min.
fn gearing(contract: &Contract, part: &MarketPart, prices: Selection) -> f64 {
    let each = part.gearings(prices);
    let gearing: f64 = if contract.underlying() == Some(Underlying::Basket) {
        contract.basket_weights(each.len()).iter().zip(each).map(|(weight, own)| weight * own).sum()
    } else {
        each.into_iter().max_by(|one, other| one.abs().total_cmp(&other.abs())).unwrap_or(1.0)
    };
    gearing.abs().max(LEAST_GEARING).copysign(gearing)
}

/// The same distances in a price that moves `gearing` times as far.
fn geared(SpotRoom { room, bend, price }: SpotRoom, gearing: f64) -> SpotRoom {
    let [below, above] =
        [room.below, room.above].map(|distance| (distance * gearing.abs()).min(f64::MAX));
    let room =
        if gearing > 0.0 { Room { below, above } } else { Room { below: above, above: below } };
    SpotRoom { room, bend: bend * gearing.abs(), price: price * gearing.abs() }
}
