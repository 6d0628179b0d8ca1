//! What trades that read the same prices have in common before a number is drawn: their moved models, the
//! steps of those, and what is said of their fit. It is worked out once for all of them.

use std::sync::Arc;

use meanpath_contract::Invalid;
use meanpath_market::internal::MarketPart;
use meanpath_paths::Timeline;

use crate::differences::Move;
use crate::fit_warnings;
use crate::memo::Memo;
use crate::program::{ModelPaths, StepRule, Walks};
use crate::valuation::Warning;

/// The groundwork of some requests that are priced together. It lives no longer than they do.
#[derive(Debug, Default)]
pub(crate) struct Groundwork {
    parts: Memo<MarketPart, Arc<SharedPart>>,
    walks: Arc<Walks>,
}

impl Groundwork {
    /// The part, with what has been worked out on it for other trades.
    pub(crate) fn of(&self, part: &MarketPart) -> Arc<SharedPart> {
        let new = || SharedPart {
            part: part.clone(),
            paths: Memo::default(),
            warnings: Memo::default(),
            walks: self.walks.clone(),
        };
        self.parts.get(|known| known.is_same_as(part), || part.clone(), || new().into())
    }
}

/// The groundwork on one part of a market.
#[derive(Debug)]
pub(crate) struct SharedPart {
    pub(crate) part: MarketPart,
    paths: Memo<(Move, Timeline, StepRule), Result<Arc<ModelPaths>, Invalid>>,
    /// By the last time that is read.
    warnings: Memo<f64, Vec<Warning>>,
    walks: Arc<Walks>,
}

impl SharedPart {
    /// The paths of its model after a move.
    pub(crate) fn paths(
        &self,
        moved: Move,
        timeline: &Timeline,
        rule: StepRule,
    ) -> Result<Arc<ModelPaths>, Invalid> {
        self.paths.get(
            |known| known.0 == moved && known.1 == *timeline && known.2 == rule,
            || (moved, timeline.clone(), rule),
            || {
                let model = moved.model(&self.part)?.into_owned();
                ModelPaths::new(model, timeline.clone(), rule, &self.walks).map(Arc::new)
            },
        )
    }

    /// What is wrong with the fit of the quotes that shape the prices until `end`.
    pub(crate) fn fit_warnings(&self, end: f64) -> Vec<Warning> {
        self.warnings.get(
            |&known| known == end,
            || end,
            || fit_warnings::of_quotes(self.part.model(), self.part.fitted_quotes(end)),
        )
    }
}
