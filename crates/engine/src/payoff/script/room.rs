//! How far the spot may move for a script's Greeks.
//!
//! Moves that are wide beside the distance over which the value bends leave a bias, and narrow ones leave noise. That
//! distance comes from the script's own comparisons: the forwards are moved until each one turns.

use meanpath_market::internal::Model;
use meanpath_math::stencil::Room;
use meanpath_math::{LANES, Lanes};
use meanpath_script::internal::{Compiled, Input, Source};

use crate::payoff::definition::SpotRoom;

/// The moves that are tried are in a geometric progression between these shares of a price.
const SMALLEST_MOVE: f64 = 1e-5;
const LARGEST_MOVE: f64 = 0.9;
/// The value is taken to bend over no less than this share, which leaves a Greek clear of rounding.
const LEAST_BEND: f64 = 1e-4;

/// Distances are shares of the price.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scales {
    bend: f64,
    /// The distances to the nearest turns that today's price settles.
    room: Room,
    /// The time of the first turn after today.
    pub(super) first_turn: Option<f64>,
}

/// The size of the move in a lane. The first lane has none.
fn move_in(lane: usize) -> f64 {
    let Some(rung) = lane.checked_sub(1) else { return 0.0 };
    SMALLEST_MOVE * (LARGEST_MOVE / SMALLEST_MOVE).powf(rung as f64 / (LANES - 2) as f64)
}

impl Scales {
    pub(super) fn of(script: Compiled, model: &Model) -> Self {
        // Row `asset` multiplies all of an asset's prices. An extreme is taken as the price at which it starts.
        let (turns, tape) = script.turns(|input| match input {
            Input::Observed(own) => {
                Source::Row { row: own.asset, scale: model.price(own.asset).forward(own.start) }
            }
            Input::Discount(_) => Source::Known(1.0),
        });
        let (assets, mut flags) = (model.prices().len(), vec![Lanes::ZERO; tape.registers()]);
        let times = turns.iter().map(|turn| turn.time).filter(|&time| time > 0.0);
        let mut scales =
            Self { bend: f64::MAX, room: Room::OPEN, first_turn: times.reduce(f64::min) };
        let each_and_all =
            (0..assets).map(|asset| asset..asset + 1).chain((assets > 1).then_some(0..assets));
        for (moved, direction) in
            each_and_all.flat_map(|moved| [(moved.clone(), -1.0), (moved, 1.0)])
        {
            let mut factors = vec![Lanes::splat(1.0); assets];
            factors[moved.clone()].fill(Lanes::from_fn(|lane| 1.0 + direction * move_in(lane)));
            // This tape has no checks to fail.
            _ = tape.run(&factors, &mut flags);
            for (turn, flags) in turns.iter().zip(&flags) {
                let Some(lane) = flags.iter().position(|&flag| flag != flags[0]) else { continue };
                let distance = move_in(lane - 1);
                if turn.is_sharp {
                    let room = if direction < 0.0 {
                        &mut scales.room.below
                    } else {
                        &mut scales.room.above
                    };
                    *room = room.min(distance);
                }
                let variance = |asset: usize| model.price(asset).asset.dispersion(turn.time);
                let std_dev = moved.clone().map(variance).fold(f64::MAX, f64::min).sqrt();
                if turn.time > 0.0 {
                    scales.bend = scales.bend.min(distance.max(std_dev).max(LEAST_BEND));
                }
            }
        }
        // On a turn that both directions cross, the check of a wide stencil shows what that does.
        if scales.room.below.max(scales.room.above) < LEAST_BEND {
            scales.room = Room::OPEN;
        }
        scales
    }

    pub(super) fn within(self, open: SpotRoom) -> SpotRoom {
        let at_most = |open_distance: f64, share: f64| open_distance.min(share * open.price);
        let room = Room {
            below: at_most(open.room.below, self.room.below),
            above: at_most(open.room.above, self.room.above),
        };
        SpotRoom { room, bend: at_most(open.bend, self.bend), ..open }
    }
}
