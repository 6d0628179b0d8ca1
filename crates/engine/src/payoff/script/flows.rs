//! What a script pays at each time, under each label.

use std::collections::HashMap;

use meanpath_math::Lanes;
use meanpath_script::internal::{Id, Payment};

use super::ScriptPayoff;
use crate::payoff::definition::FlowRows;
use crate::program::{Buffers, PathStages, Slot, Stage};

impl ScriptPayoff<'_> {
    /// They are in the order of the script.
    pub(super) fn flow_rows(&self, paths: &mut PathStages, taken: Option<usize>) -> Vec<FlowRows> {
        let payments = self.compiled().payments();
        let nodes: Vec<Id> = payments.iter().flat_map(|own| [own.is_made, own.amount]).collect();
        let (mut numbers, mut firsts) = (HashMap::new(), Vec::new());
        let mut with_flow = |payment: &Payment| {
            let flow = *numbers
                .entry((payment.time.to_bits(), payment.label.clone()))
                .or_insert_with(|| {
                    firsts.push(payment.clone());
                    firsts.len() - 1
                });
            (payment.clone(), flow)
        };
        let payments = payments.iter().map(&mut with_flow).collect();
        let stage = Flows {
            of_payments: self.rows_of(paths, &nodes),
            taken,
            payments,
            count: firsts.len(),
        };
        let rows = (paths.program.add(stage).start..).step_by(2);
        let flow = |(first, row): (Payment, usize)| FlowRows {
            time: first.time,
            label: first.label,
            amount: row,
            is_paid: row + 1,
        };
        firsts.into_iter().zip(rows).map(flow).collect()
    }
}

/// For each flow, its amount and whether that is not 0.
#[derive(PartialEq)]
struct Flows {
    /// For each payment, whether it is made and its amount.
    of_payments: Slot,
    taken: Option<usize>,
    /// Each with the number of its flow.
    payments: Vec<(Payment, usize)>,
    count: usize,
}

impl Stage for Flows {
    fn rows(&self) -> usize {
        2 * self.count
    }

    fn run(&self, earlier: &[Lanes], own: &mut [Lanes], _: &mut Buffers) {
        own.fill(Lanes::ZERO);
        let taken = self
            .taken
            .map_or(Lanes::ZERO, |row| earlier[row])
            .map(|own| (own as usize).checked_sub(1));
        for ((payment, flow), rows) in
            self.payments.iter().zip(self.of_payments.of(earlier).chunks(2))
        {
            let (is_made, amounts) = (&rows[0], &rows[1]);
            for (lane, total) in own[2 * flow].iter_mut().enumerate() {
                *total += if is_made[lane] > 0.0 && payment.survives(taken[lane]) {
                    amounts[lane]
                } else {
                    0.0
                };
            }
        }
        for rows in own.chunks_mut(2) {
            rows[1] = Lanes::from_fn(|lane| f64::from(rows[0][lane] != 0.0));
        }
    }
}
