use meanpath_contract::shift;

use crate::{Barrier, Contract, CustomPayoff, Exercise, Market, Terms};

/// Anything that can be simulated.
#[derive(Clone, Debug)]
pub(crate) enum Product {
    Listed(Contract),
    Custom(CustomPayoff),
}

impl Product {
    /// A knock-in that is hit has become its vanilla, whatever the spot does next.
    pub(crate) fn listed(contract: &Contract, market: &Market) -> Self {
        Self::Listed(match (contract.terms(), contract.strike().fixed()) {
            (Terms::Barrier(barrier), Some(strike))
                if barrier.knock().is_in() && barrier.is_hit(market.spot(0)) =>
            {
                contract.to_vanilla(strike)
            }
            _ => contract.clone(),
        })
    }

    pub(crate) fn contract(&self) -> Option<&Contract> {
        match self {
            Self::Listed(contract) => Some(contract),
            Self::Custom(_) => None,
        }
    }

    pub(crate) fn terms(&self) -> Option<&Terms> {
        self.contract().map(Contract::terms)
    }

    pub(crate) fn barrier(&self) -> Option<&Barrier> {
        match self.terms() {
            Some(Terms::Barrier(barrier)) => Some(barrier),
            _ => None,
        }
    }

    pub(crate) fn expiry(&self) -> f64 {
        match self {
            Self::Listed(contract) => contract.expiry(),
            Self::Custom(custom) => custom.expiry(),
        }
    }

    pub(crate) fn has_early_exercise(&self) -> bool {
        self.contract().is_some_and(|contract| *contract.exercise() != Exercise::European)
    }

    pub(crate) fn is_american(&self) -> bool {
        self.contract().is_some_and(|contract| *contract.exercise() == Exercise::American)
    }

    /// The times after today at which something is observed or may be exercised, in no order.
    pub(crate) fn event_times(&self) -> Vec<f64> {
        let observed = match self {
            Self::Custom(custom) => Some(custom.times()),
            Self::Listed(contract) => match contract.terms() {
                Terms::Asian(asian) => asian.future_fixings().map(|(times, _)| times),
                Terms::Barrier(barrier) => barrier.monitoring(),
                Terms::Lookback(lookback) => lookback.monitoring(),
                _ => None,
            },
        };
        let exercise = match self.contract().map(Contract::exercise) {
            Some(Exercise::Bermudan(times)) => &times[..],
            _ => &[],
        };
        let mut times = [observed.unwrap_or_default(), exercise, &[self.expiry()]].concat();
        times.retain(|&time| time > 0.0);
        times
    }

    /// The product `elapsed` years on, while the price stood at `spot`.
    pub(crate) fn aged(&self, elapsed: f64, spot: f64) -> Self {
        match self {
            Self::Listed(contract) => Self::Listed(shift::aged_contract(contract, elapsed, spot)),
            Self::Custom(custom) => Self::Custom(custom.aged(elapsed)),
        }
    }
}
