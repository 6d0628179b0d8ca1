//! A contract whose payoff is a script.

use std::collections::BTreeMap;
use std::sync::Arc;

use meanpath_market::internal::checks;
use meanpath_market::{Invalid, limits};
use meanpath_script::internal::{Compiled, suggestion};
use meanpath_script::{Argument, History, Script, Setting, Unrolled};

use crate::term_value::{TermReader, TermValue, key_of_term};

/// A script with the terms, the assets and the past of one contract.
#[derive(Clone, Debug, PartialEq)]
pub struct Scripted(Arc<Parts>);

#[derive(Debug, PartialEq)]
struct Parts {
    unrolled: Unrolled,
    assets: usize,
    /// The times from today on at which it reads a price or has a choice, or starts or stops watching. They rise.
    times: Vec<f64>,
}

/// What a script is unrolled with.
pub(crate) struct Given<'a> {
    pub(crate) terms: BTreeMap<String, TermValue>,
    pub(crate) assets: Vec<Argument>,
    pub(crate) expiry: Option<f64>,
    pub(crate) history: History<'a>,
}

/// A script's error, as the refusal of a contract.
pub fn script_refusal(error: &meanpath_script::Error) -> Invalid {
    Invalid::new("contract.script", error.problem(), error.remedy())
}

impl Scripted {
    pub(crate) fn new(script: &Script, given: Given) -> Result<Self, Invalid> {
        let Given { terms, assets, expiry, history } = given;
        check_names(script, &terms)?;
        let mut setting = Setting::default().assets(assets.clone()).history(history);
        if let Some(expiry) = expiry {
            setting = setting.expiry(checks::within(
                "contract.expiry",
                expiry,
                -limits::YEARS,
                limits::YEARS,
            )?);
        }
        for term in script.terms() {
            if let Some(value) = terms.get(term.name()) {
                setting = setting
                    .term(term.name(), TermReader { term, assets: &assets, expiry }.read(value)?);
            }
        }
        let unrolled = script.unroll(&setting).map_err(|error| script_refusal(&error))?;
        Ok(Self::of(unrolled, assets.len()))
    }

    fn of(unrolled: Unrolled, assets: usize) -> Self {
        let observed = unrolled.observations().iter().flat_map(|own| [own.start, own.end]);
        let times = rising(observed.chain(choice_times(Compiled(&unrolled))).collect());
        Self(Arc::new(Parts { unrolled, assets, times }))
    }

    /// Its script.
    pub fn script(&self) -> &Script {
        self.0.unrolled.script()
    }

    /// What is left of the script once its terms and its past are folded in.
    pub fn unrolled(&self) -> &Unrolled {
        &self.0.unrolled
    }

    /// The times from today on at which it reads a price or has a choice, or starts or stops watching an extreme.
    pub fn times(&self) -> &[f64] {
        &self.0.times
    }

    pub(crate) fn compiled(&self) -> Compiled<'_> {
        Compiled(self.unrolled())
    }

    pub(crate) fn last_time(&self) -> f64 {
        self.times().last().copied().unwrap_or(0.0)
    }

    pub(crate) fn payment_times(&self) -> impl Iterator<Item = f64> {
        self.compiled().payments().iter().map(|payment| payment.time)
    }

    pub(crate) fn choice_times(&self) -> Vec<f64> {
        rising(choice_times(self.compiled()).collect())
    }

    pub(crate) fn is_watching(&self) -> bool {
        self.unrolled().observations().iter().any(|own| own.extreme.is_some())
    }

    pub(crate) fn reads_today(&self) -> bool {
        self.unrolled().observations().iter().any(|own| own.start == 0.0)
    }

    pub(crate) fn check_count(&self, assets: usize) -> Result<(), Invalid> {
        if assets == self.0.assets {
            return Ok(());
        }
        let problem =
            format!("the market has {assets} assets, and the script was given {}", self.0.assets);
        Err(Invalid::new(
            "contract.assets",
            problem,
            "name the contract's `assets`, or give its `asset_count`",
        ))
    }

    pub(crate) fn aged(&self, elapsed: f64, spot: impl Fn(usize) -> f64) -> Self {
        Self::of(self.compiled().aged(elapsed, spot), self.0.assets)
    }

    pub(crate) fn after_todays_choice(&self, taken: Option<usize>) -> Self {
        Self::of(self.compiled().after_todays_choice(taken), self.0.assets)
    }
}

fn choice_times(script: Compiled<'_>) -> impl Iterator<Item = f64> {
    script.choices().iter().filter(move |own| script.is_ever_open(own)).map(|own| own.time)
}

fn rising(mut times: Vec<f64>) -> Vec<f64> {
    times.sort_by(f64::total_cmp);
    times.dedup();
    times
}

/// Refuses a term that the script does not have, and one that it needs and is not given.
fn check_names(script: &Script, given: &BTreeMap<String, TermValue>) -> Result<(), Invalid> {
    let names = || script.terms().iter().map(|term| term.name());
    if let Some(name) = given.keys().find(|name| names().all(|own| own != *name)) {
        let listed = || {
            format!(
                "remove it; the terms of `{}` are: {}",
                script.name(),
                names().collect::<Vec<_>>().join(", ")
            )
        };
        let remedy = suggestion(name, names()).unwrap_or_else(listed);
        return Err(Invalid::new(
            key_of_term(name),
            format!("the script has no term `{name}`"),
            remedy,
        ));
    }
    let missing = script
        .terms()
        .iter()
        .filter(|term| !term.has_default() && !given.contains_key(term.name()));
    let described =
        |term: &meanpath_script::Term| format!("`{}` ({})", term.name(), term.type_name());
    match missing.map(described).collect::<Vec<_>>().join(", ") {
        missing if missing.is_empty() => Ok(()),
        missing => Err(Invalid::new(
            "contract.terms",
            format!("the script `{}` is not given {missing}", script.name()),
            "give each a value in `terms`; in a book, in a column of that name",
        )),
    }
}
