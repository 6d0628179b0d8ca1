//! Contracts that pricing derives from another: for a control, for theta, or for an approximation.

use meanpath_market::internal::Model;

use crate::asian::{Average, Window};
use crate::contract::{Contract, Terms};
use crate::in_market::price_today;
use crate::vocabulary::{Exercise, Strike};

/// The vanilla with a contract's option type, dates and exercise, and this strike.
pub fn vanilla(contract: &Contract, strike: f64) -> Contract {
    Contract { strike: Strike::Fixed(strike), terms: Terms::Vanilla, ..contract.clone() }
}

/// The contract without early exercise.
pub fn european(contract: &Contract) -> Contract {
    Contract { exercise: Exercise::European, ..contract.clone() }
}

/// The contract `elapsed` years on, while the prices stood where they are today in `model`. What is observed today
/// becomes history. `elapsed` may be 0, and must end before the contract's next time.
pub fn aged(contract: &Contract, elapsed: f64, model: &Model) -> Contract {
    let spot = price_today(contract, model);
    let age = |times: &mut Vec<f64>| {
        times.retain(|&time| time > 0.0);
        times.iter_mut().for_each(|time| *time -= elapsed);
    };
    let mut aged = contract.clone();
    aged.expiry -= elapsed;
    aged.payment -= elapsed;
    if let (Exercise::Bermudan(times), true) = (&mut aged.exercise, contract.expiry > 0.0) {
        age(times);
    }
    match &mut aged.terms {
        Terms::Asian(asian) | Terms::Forward(Some(asian)) => {
            age_window(&mut asian.window, asian.average, elapsed, spot)
        }
        Terms::Barrier(barrier) => {
            barrier.already_hit = barrier.is_hit(spot);
            barrier.monitoring.iter_mut().for_each(age);
        }
        Terms::Lookback(lookback) => {
            lookback.extremum = Some(lookback.extremum(spot));
            lookback.monitoring.iter_mut().for_each(age);
        }
        Terms::Script(script) => {
            return contract
                .clone()
                .with_script(script.aged(elapsed, |asset| model.price(asset).forward(0.0)));
        }
        Terms::Vanilla | Terms::Digital(_) | Terms::Forward(None) => {}
    }
    aged
}

/// A script's contract once the choice with this number is taken today, or none of today's is.
pub fn after_todays_choice(contract: &Contract, taken: Option<usize>) -> Contract {
    let Terms::Script(script) = &contract.terms else { return contract.clone() };
    contract.clone().with_script(script.after_todays_choice(taken))
}

fn age_window(window: &mut Window, average: Average, elapsed: f64, spot: f64) {
    match window {
        Window::Discrete { times, past, .. } => {
            past.resize(times.partition_point(|&time| time <= 0.0), spot);
            times.iter_mut().for_each(|time| *time -= elapsed);
        }
        Window::Continuous { start, end, past_average } => {
            if *start <= 0.0 && elapsed > 0.0 {
                let (so_far, share) = (past_average.unwrap_or(spot), elapsed / (elapsed - *start));
                *past_average = Some(match average {
                    Average::Arithmetic => so_far + share * (spot - so_far),
                    Average::Geometric => so_far * (spot / so_far).powf(share),
                });
            }
            *start -= elapsed;
            *end -= elapsed;
        }
    }
}

/// The barrier option with its levels multiplied by these factors, and monitored continuously.
pub fn continuous_barrier(contract: &Contract, lower_factor: f64, upper_factor: f64) -> Contract {
    let mut moved = contract.clone();
    if let Terms::Barrier(barrier) = &mut moved.terms {
        barrier.lower = barrier.lower.map(|level| level * lower_factor);
        barrier.upper = barrier.upper.map(|level| level * upper_factor);
        barrier.monitoring = None;
    }
    moved
}
