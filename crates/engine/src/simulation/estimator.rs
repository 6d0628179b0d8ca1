//! The value of one path, before any control is subtracted.

use std::sync::Arc;

use meanpath_contract::Invalid;
use meanpath_lsm::Policy;
use meanpath_paths::Timeline;

use crate::differences::Move;
use crate::error::Error;
use crate::program::{PathValue, Program, Scene};
use crate::progress::Progress;
use crate::setup::Setup;
use crate::{controls, exercise};

/// A setup, with the policies that say when its paths are exercised.
#[derive(Clone, Debug)]
pub(crate) struct Estimator {
    pub(crate) setup: Setup,
    /// The exercise policy; then one for each move behind a Greek that changes when to exercise.
    policies: Vec<(Move, Arc<Policy>)>,
}

/// A policy is a function of the state, so it serves any spot, but only one volatility and rate.
fn train_policies(progress: Progress, setup: &Setup) -> Result<Vec<(Move, Arc<Policy>)>, Error> {
    let stencils = setup.method.wanted_greeks().iter().flat_map(|&greek| setup.stencil(greek));
    let moves = stencils.map(|(moved, _)| moved);
    let train = |moved: Move| {
        progress.proceed()?;
        let (_, market) = moved.apply(&setup.product, &setup.market);
        Ok((moved, exercise::train(&Setup { market, ..setup.clone() })?.into()))
    };
    let others = moves.filter(|moved| matches!(moved, Move::Volatility(_) | Move::Rate(_)));
    [Move::None].into_iter().chain(others).map(train).collect()
}

impl Estimator {
    pub(super) fn new(progress: Progress, setup: Setup) -> Result<Self, Error> {
        let policies = if setup.product.has_early_exercise() {
            train_policies(progress, &setup)?
        } else {
            Vec::new()
        };
        Ok(Self { setup, policies })
    }

    pub(super) fn policy(&self, moved: Move) -> Option<&Arc<Policy>> {
        let own = self.policies.iter().find(|(trained_for, _)| *trained_for == moved);
        own.or(self.policies.first()).map(|(_, policy)| policy)
    }

    /// The payoff and the controls' residuals in a moved market.
    pub(crate) fn values(
        &self,
        program: &mut Program,
        moved: Move,
    ) -> Result<(PathValue, Vec<PathValue>), Invalid> {
        let Setup { product, market, method, timeline, .. } = &self.setup;
        let at_the_money = market.spot(0);
        let (product, market) = moved.apply(product, market);
        let timeline = match moved {
            Move::Time(elapsed) => {
                &Timeline::new(timeline.times().iter().map(|time| time - elapsed))?
            }
            _ => timeline,
        };
        let mut scene = Scene::new(program, &market, timeline, method)?;
        let payoff = match self.policy(moved) {
            Some(policy) => exercise::value(&mut scene, &product, policy)?,
            None => product.payoff().value(&mut scene)?,
        };
        Ok((payoff, controls::residuals(&mut scene, &product, at_the_money)?))
    }
}
