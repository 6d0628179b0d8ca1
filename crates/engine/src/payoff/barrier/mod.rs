//! Knock-ins and knock-outs.

mod crossing;
mod gate;
mod monitored;
mod outcome;
mod survival;

use meanpath_analytic::Approximation;
use meanpath_contract::internal::{price_today, std_dev_of_price};
use meanpath_contract::{Barrier, Contract, Exercise, Invalid, RebatePaid, Underlying};
use meanpath_market::internal::{HasNeeds, Model};
use meanpath_math::stencil::Room;

use super::definition::{
    Conditioning, EarlyExercise, Ending, ExerciseLevel, Gate, Payoff, Smoothness, SpotRoom,
};
use crate::method::{Control, Method};
use crate::program::{PathStages, PathValue};

pub(crate) struct BarrierPayoff<'a> {
    pub(crate) contract: &'a Contract,
    pub(crate) barrier: &'a Barrier,
}

impl BarrierPayoff<'_> {
    fn is_discrete(&self) -> bool {
        self.barrier.monitoring().is_some()
    }
}

impl Payoff for BarrierPayoff<'_> {
    fn value(&self, paths: &mut PathStages) -> Result<PathValue, Invalid> {
        let &Self { contract, barrier } = self;
        if paths.method.is_conditional() {
            return survival::value(paths, contract, barrier);
        }
        let prices = paths.watched_prices(contract, !self.is_discrete());
        let outcome = match barrier.monitoring() {
            None => crossing::outcome(paths, contract, barrier, &prices)?,
            Some(times) => monitored::outcome(paths, barrier, times, &prices),
        };
        let last = prices.last_price(paths.program);
        Ok(outcome::assemble(paths, contract, barrier, outcome, last, None))
    }

    /// Only a plain look at the price jumps: the other two ways weigh a path by its chance of survival.
    fn smoothness(&self, method: &Method) -> Smoothness {
        if self.is_discrete() && !method.is_conditional() {
            Smoothness::Jumpy
        } else {
            Smoothness::Kinked
        }
    }

    /// Next to no path may survive a narrow corridor. The rebate then varies with its time, so that a run
    /// without a survivor still looks as if it had seen enough.
    fn rare_payment(&self, method: &Method) -> Option<f64> {
        let &Self { contract, barrier } = self;
        let (strike, levels) = (contract.strike().fixed()?, [barrier.lower()?, barrier.upper()?]);
        let beside_rebate = |level: f64| {
            ((contract.option().sign() * (level - strike)).max(0.0) - barrier.rebate()).abs()
        };
        let is_hidden = !barrier.knock().is_in()
            && outcome::pays_at_hit(barrier)
            && *contract.exercise() == Exercise::European
            && !method.is_conditional();
        is_hidden.then(|| beside_rebate(levels[0]).max(beside_rebate(levels[1])))
    }

    fn has_slow_step_bias(&self) -> bool {
        let needs_all = |level: Option<f64>, underlying| {
            level.is_some() && self.contract.underlying() == Some(underlying)
        };
        !self.is_discrete()
            && (needs_all(self.barrier.upper(), Underlying::Min)
                || needs_all(self.barrier.lower(), Underlying::Max))
    }

    fn draws_within_steps(&self, _: &Method) -> usize {
        let needs_time_of_hit =
            outcome::pays_at_hit(self.barrier) || *self.contract.exercise() != Exercise::European;
        usize::from(!self.is_discrete() && needs_time_of_hit)
    }

    fn conditioning(&self, model: &Model) -> Conditioning {
        if !model.is_black_scholes() {
            return Conditioning::Refused(
                "`conditional` needs a single lognormal price, but this barrier is on several assets, or spans a futures roll",
            );
        }
        if self.is_discrete() {
            return Conditioning::Survives;
        }
        Conditioning::Refused(
            "a continuous barrier is always weighted by its survival, so conditioning adds nothing",
        )
    }

    fn early_exercise(&self) -> Result<&dyn EarlyExercise, Invalid> {
        Ok(self)
    }

    fn room(&self, model: &Model, open: SpotRoom, next_time: f64) -> Option<SpotRoom> {
        let spot = price_today(self.contract, model);
        if self.barrier.is_hit(spot) {
            return None;
        }
        let below = self.barrier.lower().map_or(open.room.below, |level| spot - level);
        let above = self.barrier.upper().map_or(open.room.above, |level| level - spot);
        // Near a discrete barrier the value bends within one interval's move.
        let interval = std_dev_of_price(self.contract, model, next_time);
        let bend = open
            .bend
            .min(below.abs().min(above.abs()).max(interval).max(1e-6 * model.largest_spot()));
        Some(if self.contract.needs().observations.include_today() {
            SpotRoom { room: Room { below, above }, bend, ..open }
        } else {
            SpotRoom { bend, ..open }
        })
    }

    /// The time of a hit, and that of American exercise, move with the spot, which bends the value.
    fn is_piecewise_linear(&self) -> bool {
        *self.contract.exercise() != Exercise::American
            && (self.is_discrete() || !outcome::pays_at_hit(self.barrier))
    }

    fn follows_pricing_equation(&self) -> bool {
        true
    }

    fn ending(&self, model: &Model) -> Option<Ending> {
        let is_paid_at_hit = self.barrier.rebate_paid() == RebatePaid::AtHit;
        let ending = if is_paid_at_hit { Ending::PaidAtOnce } else { Ending::PaidOnPaymentDate };
        self.barrier.is_hit(price_today(self.contract, model)).then_some(ending)
    }

    fn usual_approximation(&self) -> Option<Approximation> {
        self.is_discrete().then_some(Approximation::BroadieGlassermanKou)
    }

    fn estimators(&self, _: &Model, plain: &Method) -> Vec<Method> {
        vec![plain.clone().conditional(true).controls([Control::European])]
    }
}

impl EarlyExercise for BarrierPayoff<'_> {
    fn level(&self, _: &mut PathStages) -> Option<ExerciseLevel> {
        None
    }

    fn gate(&self, paths: &mut PathStages) -> Result<Option<Gate>, Invalid> {
        gate::gate(paths, self.contract, self.barrier).map(Some)
    }

    fn level_today(&self, spot: f64) -> Option<f64> {
        (self.barrier.knock().is_in() == self.barrier.is_hit(spot)).then_some(spot)
    }

    fn is_on_price(&self) -> bool {
        false
    }
}
