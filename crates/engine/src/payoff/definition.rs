//! All that the engine knows of a payoff, beyond what its contract needs from a market.
//!
//! Every default is the cautious answer: it claims nothing, so a payoff that forgets one is priced more
//! slowly, with a wider interval, or not at all. It is never priced wrongly.

use std::sync::Arc;

use meanpath_analytic::Approximation;
use meanpath_contract::Invalid;
use meanpath_market::internal::Model;
use meanpath_math::stencil::Room;
use meanpath_script::internal::Party;

use super::europeans::OptionOnFixings;
use crate::method::{Method, refuse};
use crate::program::{PathStages, PathValue, Slot};

/// How the value of one sample depends on the inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Smoothness {
    /// It is the price itself, to rounding.
    Formula,
    /// It has two derivatives.
    Smooth,
    /// It is continuous, with kinks.
    Kinked,
    /// It has kinks that nearly cancel: it is the gap between an average and the Europeans on its fixings.
    NearlySmooth,
    /// It jumps.
    Jumpy,
}

/// What `conditional = true` does to a payoff.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Conditioning {
    /// One direction is integrated exactly, which leaves a smooth payoff or none to sample.
    Integrates,
    /// A lower bound is subtracted, which leaves a small remainder that jumps.
    SubtractsBound,
    /// Each step is drawn given that the option survives it.
    Survives,
    /// Nothing, for this reason.
    Refused(&'static str),
}

/// How far the spot may move for a Greek, and how fast the value changes meanwhile.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SpotRoom {
    pub(crate) room: Room,
    /// The distance over which the value bends.
    pub(crate) bend: f64,
    /// The size of the price that moves.
    pub(crate) price: f64,
}

/// How a contract that ended before its expiry pays what it still owes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    PaidAtOnce,
    PaidOnPaymentDate,
}

pub(crate) trait Payoff {
    /// Adds its stages to the program, and returns the discounted payoff of one path.
    fn value(&self, paths: &mut PathStages) -> Result<PathValue, Invalid>;

    /// Refuses the valuation if the payoff had no value on some path that has been run.
    fn check_paths(&self) -> Result<(), Invalid> {
        Ok(())
    }

    /// How that value depends on the inputs.
    fn smoothness(&self, method: &Method) -> Smoothness;

    /// How many more normals it takes a step, for what happens within the step.
    fn draws_within_steps(&self, _method: &Method) -> usize {
        0
    }

    /// Whether it draws more than one extreme within a step. Their joint law is then only right for short steps.
    fn needs_joint_extremes(&self) -> bool {
        false
    }

    /// Whether the bias of its steps may fall only as the root of their length. That is so for the highest that a
    /// worst-of gets: it is mostly reached as two prices cross, which the bridge of either one does not see.
    fn has_slow_step_bias(&self) -> bool {
        false
    }

    /// Refuses a number of steps that its scheme cannot use.
    fn check_steps(&self, _method: &Method) -> Result<(), Invalid> {
        Ok(())
    }

    /// What `conditional = true` does to it. This is asked of a lognormal model only.
    fn conditioning(&self, _market: &Model) -> Conditioning {
        Conditioning::Refused("this payoff has no direction that can be integrated exactly")
    }

    /// The value of its geometric twin, less that twin's price; `None` if it has no twin.
    fn geometric_control(&self, _scene: &mut PathStages) -> Option<Result<PathValue, Invalid>> {
        None
    }

    /// On lognormal paths, a value close to its own, less that value's mean; `None` if the European
    /// option will do.
    fn lognormal_control(&self, _scene: &mut PathStages) -> Option<Result<PathValue, Invalid>> {
        None
    }

    /// On lognormal paths, any values that follow it more closely than that European option does, each less its mean.
    fn lognormal_features(&self, _paths: &mut PathStages) -> Vec<PathValue> {
        Vec::new()
    }

    /// The payoff as a call or a put on a weighted sum of later fixings, if it is one.
    fn on_fixings(&self) -> Option<&dyn OnFixings> {
        None
    }

    /// Whether it is a call or a put on about a weighted sum of prices, so that its `lognormal_control` is close to it.
    fn is_on_a_sum(&self) -> bool {
        false
    }

    /// Whether it reads an average, which has a geometric twin and suits principal components.
    fn is_average(&self) -> bool {
        false
    }

    /// Whether a pilot should try principal components beside the bridge.
    fn may_suit_principal_components(&self) -> bool {
        self.is_average()
    }

    /// Whether a control that equals it on every path drawn is the payoff itself. A far barrier or a far
    /// cap equals its control on all but rare paths, and those still count.
    fn is_settled_by_equal_control(&self) -> bool {
        false
    }

    /// What a regression needs of it, or why there can be none.
    fn early_exercise(&self) -> Result<&dyn EarlyExercise, Invalid> {
        Err(refuse("engine", "this payoff has no early exercise", "use \"monte-carlo\""))
    }

    /// Who has its [`choices`](Self::choices), if it has any.
    fn chooser(&self) -> Option<Party> {
        None
    }

    /// Adds the stages of its choices. A regression then decides on those, in place of an option's early exercise.
    fn choices(&self, _paths: &mut PathStages) -> Option<ChoiceRows> {
        None
    }

    /// The numbers of those choices that are open today.
    fn choices_today(&self, _market: &Model) -> Vec<usize> {
        Vec::new()
    }

    /// Whether rare paths may pay what nothing in the others foretells, so that a pilot should look for them.
    fn may_hide_rare_payments(&self) -> bool {
        false
    }

    /// How much more or less than the others a rare path may be paid, where the terms tell and no pilot would find it.
    fn rare_payment(&self, _: &Method) -> Option<f64> {
        None
    }

    /// Whether its policy holds only for the spot that it was fitted at, since today's price is in what it pays.
    fn has_policy_for_one_spot(&self) -> bool {
        false
    }

    /// Adds the stages of its payments, if it lists them. The row `taken` has 1 more than the number of the choice
    /// that a path takes, and 0 for none.
    fn flows(&self, _paths: &mut PathStages, _taken: Option<usize>) -> Vec<FlowRows> {
        Vec::new()
    }

    /// The time whose variance sets the scale on which its value bends in the spot.
    fn bending_time(&self, expiry: f64) -> f64 {
        expiry.max(0.0)
    }

    /// The time of its first jump or kink, if its value may change faster as that nears than as its expiry does.
    fn first_turn(&self, _market: &Model) -> Option<f64> {
        None
    }

    /// What is left of the `open` room around the spot; `None` if the value no longer depends on the
    /// spot. `next_time` is that of the first step.
    fn room(&self, _market: &Model, open: SpotRoom, _next_time: f64) -> Option<SpotRoom> {
        Some(open)
    }

    /// Whether, without volatility, its value is linear in the spot between kinks.
    fn is_piecewise_linear(&self) -> bool {
        false
    }

    /// Whether the spot is its only moving state today, so that the pricing equation gives its theta.
    fn follows_pricing_equation(&self) -> bool {
        false
    }

    /// Whether, on one asset, more volatility never makes it worth less.
    fn rises_with_volatility(&self) -> bool {
        false
    }

    /// Whether today's price has ended it.
    fn ending(&self, _market: &Model) -> Option<Ending> {
        None
    }

    /// The approximation that the closed-form engine takes when it has no formula and none is named.
    fn usual_approximation(&self) -> Option<Approximation> {
        None
    }

    /// What the default tolerance is a share of.
    fn size(&self, _model: &Model, spot: f64) -> f64 {
        spot
    }

    /// The plain `method` with the techniques that suit it in this model, best first.
    fn estimators(&self, _market: &Model, _plain: &Method) -> Vec<Method> {
        Vec::new()
    }
}

/// The rows that a regression needs of a script's choices. All cash is discounted to today.
#[derive(Debug, PartialEq)]
pub(crate) struct ChoiceRows {
    /// 1 if the one who chooses wants more cash, and -1 if less.
    pub(crate) sign: f64,
    /// All that a path pays if it takes no choice.
    pub(crate) cash: usize,
    /// In the order of time.
    pub(crate) dates: Vec<ChoiceDate>,
    /// The most states of any date, and at least 1.
    pub(crate) variables: usize,
}

#[derive(Debug, PartialEq)]
pub(crate) struct ChoiceDate {
    /// Its number in the script.
    pub(crate) number: usize,
    /// Its place on the timeline.
    pub(crate) index: usize,
    pub(crate) is_open: usize,
    /// All that a path pays if this is the choice that it takes.
    pub(crate) cash: usize,
    pub(crate) states: Vec<usize>,
}

/// The rows of all that is paid at one time under one label.
pub(crate) struct FlowRows {
    pub(crate) time: f64,
    pub(crate) label: Arc<str>,
    pub(crate) amount: usize,
    /// 1 where that is not 0.
    pub(crate) is_paid: usize,
}

pub(crate) trait OnFixings {
    /// Its terms on these paths, whose steps may stand in for a continuous average.
    fn option(&self, paths: &PathStages) -> OptionOnFixings;
}

/// A state of the path that exercise pays on, in place of the price.
pub(crate) struct ExerciseLevel {
    /// Its value at each time.
    pub(crate) rows: Slot,
    /// The first place on the timeline at which it has one.
    pub(crate) first: usize,
}

/// What a barrier does to exercise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Gate {
    /// At each time after today, 1 where the option may be exercised, and else 0.
    pub(crate) is_open: Slot,
    /// The row of what a path gets if it is closed at expiry, discounted to today.
    pub(crate) otherwise: usize,
}

pub(crate) trait EarlyExercise {
    /// `None` if every path may be exercised at every date.
    fn gate(&self, _paths: &mut PathStages) -> Result<Option<Gate>, Invalid> {
        Ok(None)
    }

    /// `None` if exercise pays on the price itself.
    fn level(&self, paths: &mut PathStages) -> Option<ExerciseLevel>;

    /// What exercise would pay on today; `None` if there is nothing yet.
    fn level_today(&self, spot: f64) -> Option<f64>;

    /// Whether exercise pays on the current price alone.
    fn is_on_price(&self) -> bool;
}
