//! One model on one timeline: all that its paths take which no contract changes.

use std::sync::Arc;

use meanpath_contract::Invalid;
use meanpath_market::internal::{AssetMarginals, Model, ReadPrice};
use meanpath_paths::{ModelWalk, Restep, Stepping, Timeline};

use super::fixings::{FixingTimes, Fixings};
use crate::memo::Memo;

/// The different walks that have been made. Equal ones become one, and are then quick to compare.
#[derive(Debug, Default)]
pub(crate) struct Walks(Memo<Arc<ModelWalk>, Arc<ModelWalk>>);

impl Walks {
    fn shared(&self, walk: ModelWalk) -> Arc<ModelWalk> {
        let walk = Arc::new(walk);
        self.0.get(|known| *known == walk, || walk.clone(), || walk.clone())
    }
}

/// How paths are stepped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct StepRule {
    pub(crate) stepping: Stepping,
    /// Whether they are also walked on every other time.
    pub(crate) measures_bias: bool,
}

#[derive(Debug)]
pub(crate) struct ModelPaths {
    pub(crate) model: Arc<Model>,
    pub(crate) timeline: Timeline,
    pub(crate) walk: Arc<ModelWalk>,
    /// For each price that is read, its forward over its spot at each time.
    pub(super) growths: Vec<Arc<[f64]>>,
    /// The same on every other time, where the bias of the steps is measured.
    pub(super) coarse: Option<Box<Self>>,
    /// By their times and their fineness.
    marginals: Memo<(Vec<f64>, f64), Option<Arc<AssetMarginals>>>,
    fixings: Memo<(FixingTimes, f64), Option<Arc<Fixings>>>,
}

impl ModelPaths {
    pub(crate) fn new(
        model: Model,
        timeline: Timeline,
        StepRule { stepping, measures_bias }: StepRule,
        walks: &Walks,
    ) -> Result<Self, Invalid> {
        let model = Arc::new(model);
        let on = |timeline: Timeline, walk: ModelWalk, coarse: Option<Box<Self>>| {
            let growth = |price: ReadPrice| {
                timeline
                    .times()
                    .iter()
                    .map(|&time| price.log_growth_of_levels(time).exp())
                    .collect()
            };
            let growths = model.prices().map(growth).collect();
            Self {
                model: model.clone(),
                timeline,
                walk: walks.shared(walk),
                growths,
                coarse,
                marginals: Memo::default(),
                fixings: Memo::default(),
            }
        };
        let walk = ModelWalk::new(&model, &timeline, stepping)?;
        let coarse = measures_bias.then(|| walk.on_every_other_time(&model, &timeline, stepping));
        let coarse = coarse.transpose()?.map(|walk| on(timeline.doubled(), walk, None).into());
        Ok(on(timeline, walk, coarse))
    }

    /// Paths that no other simulation will take, and whose bias is not measured.
    pub(crate) fn alone(
        model: Model,
        timeline: Timeline,
        stepping: Stepping,
    ) -> Result<Self, Invalid> {
        Self::new(model, timeline, StepRule { stepping, measures_bias: false }, &Walks::default())
    }

    /// The same on every other time; or themselves, unless their bias is to be measured.
    pub(crate) fn on_every_other_time(&self) -> &Self {
        self.coarse.as_deref().unwrap_or(self)
    }

    /// Some fixings of its one asset, if the forward equation gives their calls. Those are kept in `all_steps`,
    /// the same paths before any steps were merged.
    pub(super) fn fixings(
        &self,
        later: &FixingTimes,
        fineness: f64,
        all_steps: &Self,
    ) -> Option<Arc<Fixings>> {
        let make = || {
            let (spot, marginals) =
                (self.model.one_asset()?.spot(), all_steps.marginals(&later.times, fineness)?);
            let growth = self.growths.first()?;
            Some(
                Fixings::new(later, &self.timeline, |index| spot * growth[index], marginals).into(),
            )
        };
        self.fixings.get(
            |known| known.0 == *later && known.1 == fineness,
            || (later.clone(), fineness),
            make,
        )
    }

    fn marginals(&self, times: &[f64], fineness: f64) -> Option<Arc<AssetMarginals>> {
        self.marginals.get(
            |known| known.0 == times && known.1 == fineness,
            || (times.to_vec(), fineness),
            || self.model.one_asset()?.marginals(times, fineness).map(Arc::new),
        )
    }
}
