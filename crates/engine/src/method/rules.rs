//! The checks of a method that need no contract: ranges, and keys that would have no effect.

use std::fmt::Display;

use meanpath_contract::{Greek, Invalid};
use meanpath_lsm::Basis;
use meanpath_market::internal::checks;
use meanpath_paths::Timeline;
use meanpath_sequences::Randomization;
use meanpath_variance::Simplex;

use super::choices::{Engine, Sampler};
use super::keys::Method;

const MOST_PATHS: u64 = 1_000_000_000_000;
const MOST_REPLICATES: u64 = 100_000;
const MOST_NESTED_PATHS: u64 = 10_000_000;

/// A refusal of one of the method's keys.
pub(crate) fn refuse(name: &str, problem: impl Into<String>, remedy: impl Into<String>) -> Invalid {
    Invalid::new(format!("method.{name}"), problem, remedy)
}

/// Refuses a key that is set although `applies` is false.
pub(crate) fn only_if<T>(
    applies: bool,
    name: &str,
    value: &Option<T>,
    setting: &str,
) -> Result<(), Invalid> {
    if applies || value.is_none() {
        Ok(())
    } else {
        Err(checks::no_effect(&format!("method.{name}"), setting))
    }
}

fn within<T: PartialOrd + Display>(
    name: &str,
    value: Option<T>,
    low: T,
    high: T,
) -> Result<(), Invalid> {
    match value {
        Some(value) if value < low || value > high => Err(refuse(
            name,
            format!("{name} {value} is out of range"),
            format!("give from {low} to {high}"),
        )),
        _ => Ok(()),
    }
}

fn distinct<T: PartialEq + Display>(name: &str, list: &[T]) -> Result<(), Invalid> {
    match list.iter().enumerate().find(|(i, item)| list[..*i].contains(item)) {
        Some((_, item)) => Err(refuse(name, format!("\"{item}\" is listed twice"), "list it once")),
        None => Ok(()),
    }
}

impl Method {
    pub(crate) fn check_alone(&self) -> Result<(), Invalid> {
        if let Some(entry) = self.entries().find(|entry| !entry.engines.contains(&self.engine)) {
            let (name, value) = (entry.name, entry.value.toml());
            let problem = format!("{name} = {value} has no effect on engine \"{}\"", self.engine);
            return Err(refuse(
                name,
                problem,
                format!("remove it, or set engine = \"{}\"", entry.engines[0]),
            ));
        }
        self.check_ranges()?;
        self.check_combinations()
    }

    /// The same, for a valuation. That has no place for the risk to a correlation, unless it is one of a report's buckets.
    pub(crate) fn check_for_valuation(&self) -> Result<(), Invalid> {
        if self.buckets.is_empty() && self.wanted_greeks().contains(&Greek::Correlation) {
            let problem = "the risk to correlations has a figure for each pair of assets, and none for a whole trade";
            return Err(refuse("greeks", problem, "leave it out here, and see `meanpath risk`"));
        }
        self.check_alone()
    }

    fn check_ranges(&self) -> Result<(), Invalid> {
        within("paths", self.paths, 1, MOST_PATHS)?;
        within("max_paths", self.max_paths, 1, MOST_PATHS)?;
        within("training_paths", self.training_paths, 1, MOST_PATHS)?;
        within("outer_paths", self.outer_paths, 2, MOST_NESTED_PATHS)?;
        within("inner_paths", self.inner_paths, 1, MOST_NESTED_PATHS)?;
        within("replicates", self.replicates, 1, MOST_REPLICATES)?;
        within("partitions", self.partitions, 1, MOST_PATHS)?;
        within("simplex", self.simplex, 1, Simplex::MAX_DIMENSION)?;
        within("degree", self.degree, 0, Basis::MAX_DEGREE)?;
        if !matches!(self.engine, Engine::Binomial | Engine::FiniteDifference) {
            within("steps", self.steps, 1, Timeline::MAX_STEPS)?;
        }
        if let Some(level) = self.confidence.filter(|level| !(*level > 0.0 && *level < 1.0)) {
            let problem = format!("confidence {level} is not between 0 and 1");
            return Err(refuse("confidence", problem, "for 95%, write 0.95"));
        }
        if let Some(tolerance) = self.tolerance.filter(|x| !(*x > 0.0 && x.is_finite())) {
            let problem = format!("tolerance {tolerance} is not a positive number");
            return Err(refuse(
                "tolerance",
                problem,
                "give the half-width that you want, such as 0.001",
            ));
        }
        if !self.has_buckets() {
            distinct("greeks", self.wanted_greeks())?;
        }
        distinct("controls", self.wanted_controls())
    }

    fn check_combinations(&self) -> Result<(), Invalid> {
        let sampler = self.sampler.unwrap_or_default();
        let with_sampler = format!("with sampler \"{sampler}\"");
        let is_sequence =
            !matches!(sampler, Sampler::Pseudo | Sampler::Partition | Sampler::LatinHypercube);
        let is_plain = self.randomize == Some(Randomization::None);
        let has_bound = self.upper_bound == Some(true);
        only_if(sampler != Sampler::Pseudo, "replicates", &self.replicates, &with_sampler)?;
        only_if(sampler == Sampler::Partition, "partitions", &self.partitions, &with_sampler)?;
        only_if(is_sequence, "randomize", &self.randomize, &with_sampler)?;
        only_if(
            !is_plain,
            "replicates",
            &self.replicates.filter(|&count| count > 1),
            "with randomize = \"none\"",
        )?;
        let is_grid = self.engine == Engine::FiniteDifference;
        only_if(!is_grid || self.tolerance.is_none(), "steps", &self.steps, "beside `tolerance`")?;
        only_if(self.tolerance.is_none(), "paths", &self.paths, "beside `tolerance`")?;
        only_if(
            self.tolerance.is_some() || self.engine == Engine::Auto,
            "max_paths",
            &self.max_paths,
            "without `tolerance`",
        )?;
        only_if(
            self.simplex.is_none(),
            "antithetic",
            &self.antithetic.filter(|&on| on),
            "beside `simplex`",
        )?;
        only_if(has_bound, "outer_paths", &self.outer_paths, "without upper_bound = true")?;
        only_if(has_bound, "inner_paths", &self.inner_paths, "without upper_bound = true")?;
        if self.tolerance.is_some() && (is_plain || self.replicates == Some(1)) {
            let problem = "one copy of a sequence has no error bar to hold to a tolerance";
            return Err(refuse(
                "tolerance",
                problem,
                "give `paths`, or use several randomized replicates",
            ));
        }
        if self.in_sample == Some(true) {
            only_if(
                false,
                "tolerance",
                &self.tolerance,
                "in sample, where the training paths are all there are",
            )?;
            let differs =
                self.paths.zip(self.training_paths).filter(|(paths, training)| paths != training);
            only_if(false, "paths", &differs, "in sample, beside a different `training_paths`")?;
        }
        Ok(())
    }
}
