//! The geometric control (Kemna and Vorst, 1990).

use meanpath_contract::internal::price_today;
use meanpath_contract::{Asian, Average, Contract, Invalid, Schedule, Strike, Terms};

use super::average;
use super::nodes::nodes;
use crate::program::{PathStages, PathValue};

/// The twin's value less its price.
pub(super) fn control(
    paths: &mut PathStages,
    contract: &Contract,
    asian: &Asian,
) -> Result<PathValue, Invalid> {
    let twin = geometric_twin(paths, contract, asian)?;
    let Terms::Asian(terms) = twin.terms() else { return Ok(PathValue::default()) };
    Ok(average::value(paths, &twin, terms).less(paths.price_of(&twin)?))
}

/// The geometric Asian on the very nodes that are simulated, so that its price is its mean exactly.
fn geometric_twin(
    paths: &PathStages,
    contract: &Contract,
    asian: &Asian,
) -> Result<Contract, Invalid> {
    let spot = price_today(contract, paths.model);
    let known = asian.known_part(spot);
    let (mut times, mut weights): (Vec<f64>, Vec<f64>) = nodes(paths, asian, 1).into_iter().unzip();
    let mut past = Vec::new();
    if known.weight > 0.0 {
        let mean = known.sum / known.weight;
        // A negative average so far has no logarithm, and any twin is a valid control.
        let stand_in = if mean > 0.0 { mean } else { spot };
        past.push(if asian.average() == Average::Geometric { mean.exp() } else { stand_in });
        times.insert(0, -1.0);
        weights.insert(0, known.weight);
    }
    Contract::asian(contract.option())
        .average(Average::Geometric)
        .strike(contract.strike().fixed().map_or(Strike::Floating, |strike| strike.max(0.0).into()))
        .expiry(contract.expiry())
        .payment(contract.payment())
        .fixings(Schedule::times(times))
        .weights(weights)
        .past_fixings(past)
        .build()
}
