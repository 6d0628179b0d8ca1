//! From a builder's keys to a contract whose payoff is a script.

use std::cell::RefCell;

use meanpath_market::internal::checks;
use meanpath_market::{Invalid, limits};
use meanpath_script::{Argument, History, Observation, Script};

use crate::builder::{ContractBuilder, Keys};
use crate::contract::{Contract, Terms};
use crate::given::Given;
use crate::past_prices::{PastPrices, Series};
use crate::reading::Reading;
use crate::scripted::{self, Scripted};
use crate::term_value::TermValue;
use crate::vocabulary::{Exercise, Kind, OptionType, Strike};

impl Contract {
    /// Starts a contract that pays what a script says. It needs a value for each term that has no default.
    pub fn script(script: Script) -> ContractBuilder {
        ContractBuilder { kind: Kind::Script, option: OptionType::Call, keys: Keys::default() }
            .script(script)
    }

    /// The contract of a script, whose dates and choices are those that are left to it.
    pub(crate) fn with_script(self, script: Scripted) -> Self {
        let (expiry, choices) = (script.last_time(), script.choice_times());
        Self {
            expiry,
            payment: script.payment_times().fold(expiry, f64::max),
            exercise: if choices.is_empty() {
                Exercise::European
            } else {
                Exercise::Bermudan(choices)
            },
            terms: Terms::Script(script),
            ..self
        }
    }
}

/// Builds a script's contract, whose past prices come from `look_up` as the script asks for them. The contract
/// keeps those, so that it can be built again with another term.
pub fn build_with_history(
    builder: ContractBuilder,
    look_up: &dyn Fn(Observation) -> Result<Series, String>,
) -> Result<Contract, Invalid> {
    let found = RefCell::new(vec![Series::new(); builder.asset_labels()?.len()]);
    let history = |observation: Observation| {
        let series = look_up(observation)?;
        let value = observation.among(series.iter().map(|own| own.1));
        let kept = &mut found.borrow_mut()[observation.asset];
        for fixing in series {
            if let Err(place) = kept.binary_search_by(|own| own.0.total_cmp(&fixing.0)) {
                kept.insert(place, fixing);
            }
        }
        value.ok_or_else(|| "add those days to the history".into())
    };
    let contract = builder.clone().build_on(&history)?;
    let found = found.into_inner();
    let has_past = found.iter().any(|series| !series.is_empty());
    Ok(Contract {
        given: Given::new(&if has_past { builder.past_prices(found) } else { builder }),
        ..contract
    })
}

impl ContractBuilder {
    /// Script: the value of one of its terms.
    pub fn term(mut self, name: impl Into<String>, value: impl Into<TermValue>) -> Self {
        self.keys.terms.get_or_insert_default().insert(name.into(), value.into());
        self
    }

    pub(crate) fn build_script(self) -> Result<Contract, Invalid> {
        let past = PastPrices::new(
            self.keys.past_prices.clone().unwrap_or_default(),
            self.asset_labels()?.len(),
        )?;
        self.build_on(&|observation| past.value(observation))
    }

    /// The script's `assets`.
    fn asset_labels(&self) -> Result<Vec<Argument>, Invalid> {
        const KEY: &str = "contract.asset_count";
        Ok(match (&self.keys.assets, &self.keys.asset_name, self.keys.asset_count) {
            (Some(names), None, None) => names.iter().cloned().map(Argument::Text).collect(),
            (None, Some(name), None) => vec![Argument::Text(name.clone())],
            (None, None, count) => (0..checks::count(KEY, count.unwrap_or(1), limits::ASSETS)?
                as i64)
                .map(Argument::Int)
                .collect(),
            _ => {
                let problem =
                    "`assets`, `asset_name` and `asset_count` each say which assets the script has";
                return Err(Invalid::new(KEY, problem, "keep one"));
            }
        })
    }

    fn build_on(mut self, history: History) -> Result<Contract, Invalid> {
        let (given, assets, keys) = (Given::new(&self), self.asset_labels()?, &mut self.keys);
        let script = checks::required("contract.script", keys.script.take(), "\"note.py\"")?;
        let (terms, expiry) = (keys.terms.take().unwrap_or_default(), keys.expiry.take());
        let is_margined = keys.margined.take().unwrap_or(false);
        (keys.asset_name, keys.asset_count, keys.past_prices) = (None, None, None);
        let combines_assets = keys.underlying.map(|_| "contract.underlying");
        let reading = Reading::take(keys)?;
        if let Some(key) = keys.left_over().or(combines_assets) {
            let name = key.trim_start_matches("contract.");
            let is_term = script.terms().iter().any(|term| term.name() == name);
            let remedy = if is_term {
                "move it into `terms`"
            } else {
                "remove it: the script says all that is paid"
            };
            return Err(Invalid::new(
                key,
                format!("`{name}` has no effect on kind \"script\""),
                remedy,
            ));
        }
        let script = Scripted::new(&script, scripted::Given { terms, assets, expiry, history })?;
        let contract = Contract {
            option: OptionType::Call,
            strike: Strike::Fixed(0.0),
            expiry: 0.0,
            payment: 0.0,
            is_margined,
            exercise: Exercise::European,
            reading: reading.into(),
            terms: Terms::Vanilla,
            given,
        };
        Ok(contract.with_script(script))
    }
}
