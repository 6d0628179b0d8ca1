use std::fmt;
use std::time::Duration;

use meanpath_analytic::Approximation;
use meanpath_contract::{Greek, Invalid};
use meanpath_market::internal::Model;
use meanpath_math::Estimate;

use crate::method::{Engine, Method};

/// A reason to trust a valuation less than its interval says.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
pub enum Warning {
    /// The work allowed did not bring the error down to this tolerance.
    ToleranceNotReached(f64),
    /// A handful of paths, or none, decide the error bar.
    TooFewPaths,
    /// The price is from this approximation.
    Approximate(Approximation),
    /// This many dates stood in for continuous exercise.
    ExerciseDates(usize),
    /// This many time steps stood in for continuous time, in a way that is not exact.
    TimeSteps(usize),
    /// The price is from a tree of this many steps.
    Tree(usize),
    /// The price is that of a fitted exercise policy, and no upper bound says what that loses.
    FittedPolicy,
    /// The fitted model misses these quotes of a smile.
    MissedQuotes(String),
    /// A grid's budget ran out before these Greeks were refined. Their intervals hold, and are wide.
    UnrefinedGreeks(Vec<Greek>),
    /// The fit sets these quotes of a smile aside, as stale or absurd.
    Outliers(String),
    /// The fitted Heston model misses the quotes by this much volatility, as a root mean square.
    PoorFit(f64),
    /// A simulation's budget ran out before this tolerance was reached. The interval holds, and is wider.
    OverBudget(f64),
    /// The budget of a simulation's Greeks paid for only this many of its paths. Their intervals hold, and are wider.
    GreeksOverBudget(u64),
}

/// For a message.
pub(crate) fn to_six_digits(value: f64) -> f64 {
    format!("{value:.5e}").parse().unwrap_or(value)
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ToleranceNotReached(tolerance) => {
                write!(
                    f,
                    "tolerance {:?} not reached: raise `tolerance`, or `max_paths` if the row has paths",
                    to_six_digits(*tolerance)
                )
            }
            Self::TooFewPaths => write!(
                f,
                "too few paths paid, or differed, for the interval to be trusted: name an `engine` \
                 with more `paths`; far out of the money, \"monte-carlo\" takes importance = true"
            ),
            Self::Approximate(name) => {
                write!(f, "the price is the {name} approximation, of unknown error")
            }
            Self::ExerciseDates(dates) => write!(
                f,
                "{dates} dates stood in for continuous exercise, and that bias is not in the interval: \
                 set measure_bias = true"
            ),
            Self::TimeSteps(steps) => {
                write!(
                    f,
                    "the discretization bias of {steps} time steps is not in the interval: set measure_bias = true"
                )
            }
            Self::Tree(steps) => write!(
                f,
                "the bias of a tree of {steps} steps is not measured: engine = \"finite-difference\" bounds its own"
            ),
            Self::MissedQuotes(quotes) => write!(
                f,
                "the fit misses quotes that cross or are noisy, by these volatility points: {quotes}. `meanpath fit` lists them all"
            ),
            Self::Outliers(quotes) => write!(
                f,
                "the fit sets aside quotes that look stale or absurd, and misses them by these volatility points: {quotes}. `meanpath fit` lists them all"
            ),
            Self::PoorFit(miss) => write!(
                f,
                "the model is a poor fit: it misses the quotes by {:.2} volatility points, as a root mean \
                 square. `meanpath fit` shows where; without `heston`, a local volatility meets them",
                100.0 * miss
            ),
            Self::OverBudget(tolerance) => write!(
                f,
                "tolerance {:?} not reached within the budget of work, so the \
                 interval is wider: raise `tolerance`, or lift the budget with a `max_paths` above the row's `paths`",
                to_six_digits(*tolerance)
            ),
            Self::GreeksOverBudget(paths) => write!(
                f,
                "the Greeks are from only {paths} paths, which their budget of work \
                 pays for, so their intervals are wider: lift the budget with a `max_paths` of at least the row's `paths`"
            ),
            Self::UnrefinedGreeks(greeks) => write!(
                f,
                "the grid's budget for Greeks ran out, so the intervals of these are wider than usual: {}. \
                 To narrow them, name engine = \"finite-difference\" and give it more `steps`",
                greeks.iter().map(Greek::to_string).collect::<Vec<_>>().join(", ")
            ),
            Self::FittedPolicy => write!(
                f,
                "the bias of the fitted exercise policy is not in the interval: set upper_bound = true"
            ),
        }
    }
}

/// All that a script pays at one time under one label.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Flow {
    /// When it is paid.
    pub time: f64,
    /// It is empty if the script gives none.
    pub label: String,
    /// The risk-neutral chance that its amount is not 0.
    pub probability: Estimate,
    /// Its mean over all paths, those that do not pay it included.
    pub expected: Estimate,
    /// That mean, discounted to today.
    pub present_value: Estimate,
}

impl Flow {
    pub(crate) fn new(
        time: f64,
        label: &str,
        [probability, expected]: [Estimate; 2],
        model: &Model,
    ) -> Self {
        Self {
            time,
            label: label.into(),
            probability,
            expected,
            present_value: expected.times(model.discount(time)),
        }
    }
}

/// A price and its Greeks, with their errors and the method that gives them again.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Valuation {
    pub(crate) price: Estimate,
    pub(crate) greeks: Vec<(Greek, Estimate)>,
    pub(crate) upper: Option<Estimate>,
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Option::is_none"))]
    pub(crate) lower: Option<Estimate>,
    pub(crate) grid_error: Option<f64>,
    pub(crate) boundary: Vec<(f64, f64)>,
    pub(crate) method: Method,
    pub(crate) paths: u64,
    pub(crate) elapsed: Duration,
    pub(crate) warnings: Vec<Warning>,
}

impl Valuation {
    /// `figures` are the price and then the method's Greeks.
    pub(crate) fn new(method: Method, figures: &[Estimate]) -> Result<Self, Invalid> {
        if !figures.iter().all(|figure| {
            (figure.value() + figure.std_error().unwrap_or(0.0) + figure.bias()).is_finite()
        }) {
            let remedy = "check the sizes of the volatility, the rates and the expiry, and any payoff of your own";
            return Err(Invalid::new(
                "contract",
                "the price or a Greek is not a finite number",
                remedy,
            ));
        }
        Ok(Self {
            price: figures[0],
            greeks: method
                .wanted_greeks()
                .iter()
                .copied()
                .zip(figures[1..].iter().copied())
                .collect(),
            upper: None,
            lower: None,
            grid_error: None,
            boundary: Vec::new(),
            paths: method.paths.unwrap_or(0),
            method,
            elapsed: Duration::ZERO,
            warnings: Vec::new(),
        })
    }

    /// That of several contracts together, which `method` priced one by one. Not a stable interface.
    #[doc(hidden)]
    pub fn sum<'a>(parts: impl IntoIterator<Item = &'a Self>, method: &Method) -> Option<Self> {
        let mut parts = parts.into_iter();
        let add = |mut sum: Self, part: &Self| {
            let upper = |of: &Self| of.upper.unwrap_or(of.price);
            sum.upper =
                sum.upper.or(part.upper).map(|_| upper(&sum).plus_related(1.0, &upper(part)));
            let lower = |of: &Self| of.lower.unwrap_or(of.price);
            sum.lower =
                sum.lower.or(part.lower).map(|_| lower(&sum).plus_related(1.0, &lower(part)));
            sum.price = sum.price.plus_related(1.0, &part.price);
            sum.greeks
                .iter_mut()
                .zip(&part.greeks)
                .for_each(|(own, other)| own.1 = own.1.plus_related(1.0, &other.1));
            let new: Vec<Warning> = part
                .warnings
                .iter()
                .filter(|warning| !sum.warnings.contains(warning))
                .cloned()
                .collect();
            sum.warnings.extend(new);
            let method = if sum.method == part.method { sum.method } else { method.clone() };
            Self {
                method,
                grid_error: None,
                boundary: Vec::new(),
                paths: sum.paths + part.paths,
                elapsed: sum.elapsed + part.elapsed,
                ..sum
            }
        };
        parts.next().map(|first| parts.fold(first.clone(), add))
    }

    /// That of a quanto, which pays `rate` for each unit of the payoff that this is of. `asked` is the tolerance as
    /// it was given.
    pub(crate) fn at_fixed_rate(mut self, rate: f64, asked: Option<f64>) -> Self {
        let restated = |tolerance: f64| asked.unwrap_or(rate * tolerance);
        for estimate in self
            .greeks
            .iter_mut()
            .map(|(_, greek)| greek)
            .chain([&mut self.price])
            .chain(&mut self.upper)
            .chain(&mut self.lower)
        {
            *estimate = estimate.times(rate);
        }
        for warning in &mut self.warnings {
            if let Warning::ToleranceNotReached(tolerance) | Warning::OverBudget(tolerance) =
                warning
            {
                *tolerance = restated(*tolerance);
            }
        }
        self.method.tolerance = self.method.tolerance.map(restated);
        Self { grid_error: self.grid_error.map(|error| rate * error), ..self }
    }

    /// The price. With early exercise by regression, it estimates a lower bound; with an issuer's choices, an upper one.
    pub fn price(&self) -> Estimate {
        self.price
    }

    /// The price's interval at the method's confidence. It reaches over any dual bound.
    pub fn interval(&self) -> Option<(f64, f64)> {
        let (low, high) = self.price.interval(self.confidence())?;
        let [lower, upper] =
            [self.lower, self.upper].map(|bound| bound?.interval(self.confidence()));
        Some((
            lower.map_or(low, |(bottom, _)| bottom.min(low)),
            upper.map_or(high, |(_, top)| top.max(high)),
        ))
    }

    /// A bound on what time steps, exercise dates, nodes or rounding leave in the price. It is in the
    /// interval. `None` where there is such a bias, and a warning says that it was not measured.
    pub fn bias(&self) -> Option<f64> {
        let is_unmeasured = |warning: &Warning| match warning {
            Warning::Approximate(_)
            | Warning::ExerciseDates(_)
            | Warning::TimeSteps(_)
            | Warning::Tree(_) => true,
            Warning::ToleranceNotReached(_)
            | Warning::TooFewPaths
            | Warning::FittedPolicy
            | Warning::MissedQuotes(_)
            | Warning::Outliers(_)
            | Warning::PoorFit(_)
            | Warning::OverBudget(_)
            | Warning::GreeksOverBudget(_)
            | Warning::UnrefinedGreeks(_) => false,
        };
        (!self.warnings.iter().any(is_unmeasured)).then_some(self.price.bias())
    }

    /// The level of the intervals.
    pub fn confidence(&self) -> f64 {
        self.method.level()
    }

    /// A Greek, if the method asked for it.
    pub fn greek(&self, greek: Greek) -> Option<Estimate> {
        self.greeks.iter().find(|(name, _)| *name == greek).map(|&(_, estimate)| estimate)
    }

    /// The dual lower bound of a script with an issuer's choices, if the method asked for `upper_bound`.
    pub fn lower(&self) -> Option<Estimate> {
        self.lower
    }

    /// The dual upper bound, if the method asked for it. With an issuer's choices it is the price itself.
    pub fn upper(&self) -> Option<Estimate> {
        self.upper
    }

    /// For finite differences and the integral equation: how far the price moved at their last size.
    pub fn grid_error(&self) -> Option<f64> {
        self.grid_error
    }

    /// For a one-asset lognormal vanilla by regression: times, and the prices at which the fitted
    /// policy starts to exercise. Dates at which few paths come near it are left out.
    pub fn exercise_boundary(&self) -> &[(f64, f64)] {
        &self.boundary
    }

    /// What ran, with every choice made: pricing with it gives the same bits and warnings.
    pub fn method(&self) -> &Method {
        &self.method
    }

    /// The seed, where the engine draws any numbers.
    pub fn seed(&self) -> Option<u64> {
        matches!(self.method.engine, Engine::MonteCarlo | Engine::LongstaffSchwartz)
            .then(|| self.method.root_seed())
    }

    /// The paths behind the price. Pilots, training and the upper bound are not counted.
    pub fn paths(&self) -> u64 {
        self.paths
    }

    /// The time taken, set-up included. Valuations that shared their paths split that time equally.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    /// What the interval does not tell.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
