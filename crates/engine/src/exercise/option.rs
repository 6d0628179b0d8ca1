//! What the regression sees of an option at each exercise date.

use meanpath_contract::{Exercise, Invalid};
use meanpath_lsm::Observation;
use meanpath_math::simd::{self, PARTS, SimdBase, SimdFloat, SimdMask};
use meanpath_math::{Lanes, vectorized};

use super::states;
use crate::controls;
use crate::method::refuse;
use crate::payoff::Gate;
use crate::product::Product;
use crate::program::{Intrinsic, PathStages, ScaledRow};

/// Black's formula for the rest of the contract's life, discounted to today.
#[derive(Debug, PartialEq)]
struct European {
    growth: f64,
    std_dev: f64,
    discount: f64,
    log_strike: f64,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Date {
    /// Its place on the timeline.
    pub(crate) index: usize,
    pub(crate) states: Vec<ScaledRow>,
    intrinsic: Intrinsic,
    discount: f64,
    floor: Option<European>,
}

#[derive(Debug, PartialEq)]
pub(crate) struct OptionObserver {
    pub(crate) dates: Vec<Date>,
    gate: Option<Gate>,
}

impl OptionObserver {
    pub(crate) fn new(paths: &mut PathStages, product: &Product) -> Result<Self, Invalid> {
        let contract = product.contract().ok_or_else(|| {
            refuse("engine", "a custom payoff has no early exercise", "use \"monte-carlo\"")
        })?;
        let (model, times, expiry) = (paths.model, paths.times().to_vec(), contract.expiry());
        let prices = paths.prices(contract);
        let level = product.payoff().early_exercise()?.level(paths);
        let gate = product.payoff().early_exercise()?.gate(paths)?;
        let others = states::beside_the_price(paths, contract);
        let mut indices: Vec<usize> = match contract.exercise() {
            Exercise::Bermudan(dates) => {
                dates.iter().map(|&time| paths.timeline.index_of(time)).collect()
            }
            Exercise::American | Exercise::European | _ => (0..times.len()).collect(),
        };
        indices
            .retain(|&index| index > 0 && level.as_ref().is_none_or(|level| index >= level.first));
        let for_floor =
            model.one_asset().filter(|_| controls::is_floor(product, model, paths.method));
        let date = |index: usize| {
            let (price, time) = (prices.at(index), times[index]);
            let level = level.as_ref().map(|level| ScaledRow::of(level.rows.start + index, 1.0));
            Date {
                index,
                states: [price]
                    .into_iter()
                    .chain(level)
                    .chain(others.iter().map(|other| other.at(index)))
                    .collect(),
                intrinsic: Intrinsic::on(contract, level.unwrap_or(price), || price),
                discount: model.discount(time),
                floor: for_floor.map(|one| European {
                    growth: (one.log_growth(expiry) - one.log_growth(time)).exp(),
                    std_dev: (one.total_variance(expiry) - one.total_variance(time))
                        .max(1e-200)
                        .sqrt(),
                    discount: model.discount(expiry),
                    log_strike: contract.strike().fixed().unwrap_or_default().max(1e-300).ln(),
                }),
            }
        };
        Ok(Self { dates: indices.into_iter().map(date).collect(), gate })
    }

    pub(crate) fn shape(&self) -> Observation {
        let mut shape = Observation::new(self.dates[0].states.len());
        shape.floor = self.dates[0].floor.as_ref().map(|_| Lanes::ZERO);
        shape
    }

    pub(crate) fn observe(&self, date: usize, arena: &[Lanes], seen: &mut Observation) {
        let is_last = date + 1 == self.dates.len();
        let Date { index, states, intrinsic, discount, floor } = &self.dates[date];
        seen.states.resize(states.len(), Lanes::ZERO);
        seen.open = None;
        vectorized!(s => {
            for part in PARTS {
                for (row, state) in seen.states.iter_mut().zip(states) {
                    row.set(part, state.load(s, arena, part));
                }
                let mut cash = intrinsic.load(s, arena, part) * *discount;
                if let Some(Gate { is_open, otherwise }) = self.gate {
                    cash *= arena[is_open.start + index].load(s, part);
                    if is_last {
                        cash += arena[otherwise].load(s, part);
                    }
                }
                seen.exercise.set(part, cash);
            }
            let Some(european) = floor else { return seen.floor = None };
            let floor = seen.floor.insert(seen.exercise);
            for part in PARTS {
                // Where stopping pays nothing the floor is never looked at.
                if !is_last && seen.exercise.load(s, part).simd_gt(0.0).any_true() {
                    let (sign, forward) = (intrinsic.sign, seen.states[0].load(s, part) * european.growth);
                    let d2 = (simd::ln(forward) - european.log_strike).mul_add(sign / european.std_dev, -0.5 * sign * european.std_dev);
                    let received = forward * simd::normal_cdf(d2 + sign * european.std_dev);
                    let value = simd::normal_cdf(d2).mul_add(-intrinsic.strike.offset, received);
                    floor.set(part, value * (sign * european.discount));
                }
            }
        });
    }
}
