//! The one place that joins each kind of contract to its payoff.

use meanpath_contract::{AllTerms, Contract, Exercise, Market, Terms, shift};

use crate::payoff::{
    AsianPayoff, BarrierPayoff, CustomPayoff, DigitalPayoff, ForwardPayoff, LookbackPayoff,
    Observations, Payoff, VanillaPayoff,
};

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

    pub(crate) fn payoff(&self) -> Box<dyn Payoff + '_> {
        let contract = match self {
            Self::Listed(contract) => contract,
            Self::Custom(custom) => return Box::new(custom),
        };
        match contract.all_terms() {
            AllTerms::Vanilla => Box::new(VanillaPayoff(contract)),
            AllTerms::Asian(asian) => Box::new(AsianPayoff { contract, asian }),
            AllTerms::Barrier(barrier) => Box::new(BarrierPayoff { contract, barrier }),
            AllTerms::Digital { cash } => Box::new(DigitalPayoff { contract, cash }),
            AllTerms::Forward(average) => Box::new(ForwardPayoff { contract, average }),
            AllTerms::Lookback(lookback) => Box::new(LookbackPayoff { contract, lookback }),
        }
    }

    /// The European vanilla with its strike, or with `at_the_money` for one that floats.
    pub(crate) fn european_twin(&self, at_the_money: f64) -> Option<Contract> {
        let contract = self.contract()?;
        Some(contract.to_vanilla(contract.strike().fixed().unwrap_or(at_the_money)).to_european())
    }

    /// Whether passing today changes it: a fixing or an exercise date becomes history.
    pub(crate) fn has_history_today(&self) -> bool {
        self.contract()
            .is_some_and(|contract| shift::aged_contract(contract, 0.0, 1.0) != *contract)
            || self.payoff().observations().include_today()
    }

    /// The price that it reads today.
    pub(crate) fn spot(&self, market: &Market) -> f64 {
        self.contract().map_or(market.spot(0), |contract| contract.underlying_at(market, 0.0))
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
        let payoff = self.payoff();
        let observed = match payoff.observations() {
            Observations::At(times) => times,
            Observations::ExpiryOnly | Observations::Watching | Observations::AveragingFrom(_) => {
                &[]
            }
        };
        let exercise = match self.contract().map(Contract::exercise) {
            Some(Exercise::Bermudan(times)) => &times[..],
            _ => &[],
        };
        let mut times = [observed, exercise, &[self.expiry()]].concat();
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
