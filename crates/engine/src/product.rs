//! The one place that joins each kind of contract to its payoff.

use std::sync::Arc;

use meanpath_contract::internal::{AllTerms, derived, price_today};
use meanpath_contract::{Contract, Exercise, Scripted, Terms};
use meanpath_market::internal::{HasNeeds, Model, Needs};

use crate::payoff::{
    AsianPayoff, BarrierPayoff, CustomPayoff, DigitalPayoff, Findings, ForwardPayoff,
    LookbackPayoff, Payoff, ScriptPayoff, VanillaPayoff,
};

/// Anything that can be simulated.
#[derive(Clone, Debug)]
pub(crate) enum Product {
    /// A script's payoff notes in the findings what its paths have shown.
    Listed(Contract, Arc<Findings>),
    Custom(CustomPayoff),
}

impl Product {
    /// A knock-in that is hit has become its vanilla, whatever the spot does next.
    pub(crate) fn listed(contract: &Contract, model: &Model) -> Self {
        let current = match (contract.terms(), contract.strike().fixed()) {
            (Terms::Barrier(barrier), Some(strike))
                if barrier.knock().is_in() && barrier.is_hit(price_today(contract, model)) =>
            {
                derived::vanilla(contract, strike)
            }
            _ => contract.clone(),
        };
        Self::Listed(current, Arc::default())
    }

    pub(crate) fn contract(&self) -> Option<&Contract> {
        match self {
            Self::Listed(contract, _) => Some(contract),
            Self::Custom(_) => None,
        }
    }

    pub(crate) fn payoff(&self) -> Box<dyn Payoff + '_> {
        let (contract, findings) = match self {
            Self::Listed(contract, findings) => (contract, findings),
            Self::Custom(custom) => return Box::new(custom),
        };
        match AllTerms::of(contract) {
            AllTerms::Vanilla => Box::new(VanillaPayoff(contract)),
            AllTerms::Asian(asian) => Box::new(AsianPayoff { contract, asian }),
            AllTerms::Barrier(barrier) => Box::new(BarrierPayoff { contract, barrier }),
            AllTerms::Digital { cash } => Box::new(DigitalPayoff { contract, cash }),
            AllTerms::Forward(average) => Box::new(ForwardPayoff { contract, average }),
            AllTerms::Lookback(lookback) => Box::new(LookbackPayoff { contract, lookback }),
            AllTerms::Script(script) => Box::new(ScriptPayoff { script, findings }),
        }
    }

    /// Whether it is a call or a put, or a forward, against a strike.
    pub(crate) fn has_strike(&self) -> bool {
        self.contract().is_some_and(|contract| script_of(contract).is_none())
    }

    /// The European vanilla with its strike, or with `at_the_money` for one that floats.
    pub(crate) fn european_twin(&self, at_the_money: f64) -> Option<Contract> {
        let contract = self.contract()?;
        let strike = contract.strike().fixed().unwrap_or(at_the_money);
        Some(derived::european(&derived::vanilla(contract, strike)))
    }

    /// Whether passing today changes it: a fixing or an exercise date becomes history.
    pub(crate) fn has_history_today(&self, model: &Model) -> bool {
        self.contract().is_some_and(|contract| derived::aged(contract, 0.0, model) != *contract)
            || self.needs().observations.include_today()
    }

    /// What it needs from a market.
    pub(crate) fn needs(&self) -> Needs<'_> {
        match self {
            Self::Listed(contract, _) => contract.needs(),
            Self::Custom(custom) => Needs::at(custom.times()),
        }
    }

    pub(crate) fn expiry(&self) -> f64 {
        match self {
            Self::Listed(contract, _) => contract.expiry(),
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
        let Needs { observations, exercise, expiry, .. } = self.needs();
        // A script that watches an extreme has separate times too.
        let observed =
            self.contract().and_then(script_of).map_or(observations.times(), Scripted::times);
        let mut times = [observed, exercise.times(), &[expiry]].concat();
        times.retain(|&time| time > 0.0);
        times
    }

    /// The same for trial paths, which are not the model's own: a failure on one of those refuses nothing.
    pub(crate) fn on_trial(&self) -> Self {
        match self {
            Self::Listed(contract, _) => Self::Listed(contract.clone(), Arc::default()),
            Self::Custom(_) => self.clone(),
        }
    }

    /// A script once the choice with this number is taken today, or none of today's is.
    pub(crate) fn after_todays_choice(&self, taken: Option<usize>) -> Self {
        match self {
            Self::Listed(contract, findings) => {
                Self::Listed(derived::after_todays_choice(contract, taken), findings.clone())
            }
            Self::Custom(_) => self.clone(),
        }
    }

    /// The product `elapsed` years on, while the prices stood where they are in `model` today.
    pub(crate) fn aged(&self, elapsed: f64, model: &Model) -> Self {
        match self {
            Self::Listed(contract, findings) => {
                Self::Listed(derived::aged(contract, elapsed, model), findings.clone())
            }
            Self::Custom(custom) => Self::Custom(custom.aged(elapsed)),
        }
    }
}

pub(crate) fn script_of(contract: &Contract) -> Option<&Scripted> {
    if let Terms::Script(script) = contract.terms() { Some(script) } else { None }
}
