//! A script as a payoff. Its tape is one stage, which reads prices and extremes from the stages before it.

mod extremes;
mod flows;
mod room;
mod size;
mod stage;
mod survival;

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};

use meanpath_contract::internal::script_refusal;
use meanpath_contract::{Invalid, Scripted};
use meanpath_market::internal::Model;
use meanpath_script::internal::{Compiled, Knocking, Party};

use self::room::Scales;
use super::definition::{ChoiceRows, Conditioning, FlowRows, Payoff, Smoothness, SpotRoom};
use crate::method::Method;
use crate::program::{PathStages, PathValue};

/// What one valuation has found out about its script. Its moved markets share it.
#[derive(Debug, Default)]
pub(crate) struct Findings {
    /// The first line that has failed on a path, counted down from the largest number; 0 if none has.
    failure: AtomicU32,
    size: OnceLock<Option<f64>>,
    scales: OnceLock<Scales>,
    has_knocks: OnceLock<bool>,
}

impl Findings {
    /// Whichever thread meets which line first, the lowest is kept.
    fn note_failure(&self, line: u32) {
        self.failure.fetch_max(u32::MAX - line, Ordering::Relaxed);
    }

    fn has_knocks(&self, script: Compiled) -> bool {
        *self.has_knocks.get_or_init(|| !Knocking::of(script).knocks().is_empty())
    }
}

#[derive(Clone, Copy)]
pub(crate) struct ScriptPayoff<'a> {
    pub(crate) script: &'a Scripted,
    pub(crate) findings: &'a Arc<Findings>,
}

impl<'a> ScriptPayoff<'a> {
    fn compiled(&self) -> Compiled<'a> {
        Compiled(self.script.unrolled())
    }

    fn scales(&self, model: &Model) -> Scales {
        *self.findings.scales.get_or_init(|| Scales::of(self.compiled(), model))
    }

    fn reads_today(&self) -> bool {
        self.script.unrolled().observations().iter().any(|own| own.start == 0.0)
    }
}

impl Payoff for ScriptPayoff<'_> {
    fn value(&self, paths: &mut PathStages) -> Result<PathValue, Invalid> {
        if paths.method.is_conditional() {
            return Ok(self.value_on_surviving_paths(paths));
        }
        Ok(PathValue::default().with(self.rows_of(paths, &[self.compiled().cash()]).start, 1.0))
    }

    fn check_paths(&self) -> Result<(), Invalid> {
        match self.findings.failure.load(Ordering::Relaxed) {
            0 => Ok(()),
            failure => Err(script_refusal(&self.compiled().failure(u32::MAX - failure))),
        }
    }

    /// A jump needs no condition: `x / abs(x)` has one, and a steep ramp is as good as one.
    fn smoothness(&self, _: &Method) -> Smoothness {
        Smoothness::Jumpy
    }

    fn may_hide_rare_payments(&self) -> bool {
        true
    }

    fn draws_within_steps(&self, _: &Method) -> usize {
        self.watched_assets().len()
    }

    fn needs_joint_extremes(&self) -> bool {
        self.watched().len() > 1
    }

    /// Two prices can reach their extremes within one step, where their bridges are only nearly right.
    fn has_slow_step_bias(&self) -> bool {
        self.watched_assets().len() > 1
    }

    fn conditioning(&self, model: &Model) -> Conditioning {
        self.survival(model)
    }

    fn may_suit_principal_components(&self) -> bool {
        true
    }

    fn chooser(&self) -> Option<Party> {
        self.compiled().party()
    }

    fn choices_today(&self, model: &Model) -> Vec<usize> {
        self.compiled().choices_today(|asset| model.price(asset).forward(0.0))
    }

    fn has_policy_for_one_spot(&self) -> bool {
        self.reads_today()
    }

    fn choices(&self, paths: &mut PathStages) -> Option<ChoiceRows> {
        Some(self.choice_rows(paths, self.chooser()?))
    }

    fn flows(&self, paths: &mut PathStages, taken: Option<usize>) -> Vec<FlowRows> {
        self.flow_rows(paths, taken)
    }

    fn room(&self, model: &Model, open: SpotRoom, _: f64) -> Option<SpotRoom> {
        Some(self.scales(model).within(open))
    }

    fn first_turn(&self, model: &Model) -> Option<f64> {
        self.scales(model).first_turn
    }

    /// The equation knows nothing of a payment today, or of an extreme that today's price moves.
    fn follows_pricing_equation(&self) -> bool {
        let watches_today = self
            .script
            .unrolled()
            .observations()
            .iter()
            .any(|own| own.start == 0.0 && own.end > 0.0);
        let script = self.compiled();
        let acts_today = script.payments().iter().any(|own| own.time == 0.0)
            || script.choices().iter().any(|own| own.time == 0.0);
        let keeps_its_policy = script.choices().is_empty() || !self.reads_today();
        !watches_today && !acts_today && keeps_its_policy
    }

    fn size(&self, model: &Model, spot: f64) -> f64 {
        // A failure on a trial path refuses nothing.
        let trial =
            || ScriptPayoff { findings: &Arc::default(), ..*self }.size_on_a_few_paths(model);
        self.findings.size.get_or_init(trial).unwrap_or(spot)
    }

    /// A control on the final prices gains little beside Sobol's points.
    fn estimators(&self, _: &Model, plain: &Method) -> Vec<Method> {
        vec![plain.clone().conditional(true), plain.clone()]
    }
}
