//! A script's own scale, which its default tolerance is a share of. A note of 1 on an index at 5,000 has the scale 1.

use meanpath_market::internal::Model;
use meanpath_math::{LANES, Moments, Stream};
use meanpath_paths::{Restep, Stepping, Timeline};
use meanpath_script::internal::Id;

use super::ScriptPayoff;
use crate::method::Method;
use crate::program::{KnownPrices, ModelPaths, PathStages, Program, Workspace};

/// The tiles that are drawn, and their seed. It is not the method's, so that every seed has the same tolerance.
const TILES: usize = 16;
const SEED: u64 = 0;
/// The spot is about this many standard deviations of an ordinary option's payoff: 12 for the standard Asian.
const DEVIATIONS: f64 = 10.0;
/// A touch has a large deviation and no tail, so the scale is at most this many times the largest payment.
const LARGEST_PAYMENTS: f64 = 2.0;
/// If no path pays, the normals are taken this many times as wide.
const WIDENING: f64 = 3.0;

impl ScriptPayoff<'_> {
    /// The mean size of what a path pays, or some standard deviations of that if those are more. It is `None` if
    /// nothing was paid.
    pub(super) fn size_on_a_few_paths(&self, model: &Model) -> Option<f64> {
        let timeline =
            Timeline::new(self.script.times().iter().copied()).ok()?.with_events_of(model).ok()?;
        let paths = ModelPaths::alone(model.clone(), timeline, Stepping::Exact).ok()?;
        let dimension =
            paths.walk.dimension() + self.watched_assets().len() * paths.timeline.steps();
        let (mut program, method, known_prices) =
            (Program::new(dimension), Method::auto(), KnownPrices::default());
        let script = self.compiled();
        let of_choices = script.choices().iter().flat_map(|own| [own.is_open, own.cash]);
        let nodes: Vec<Id> = [script.cash()].into_iter().chain(of_choices).collect();
        let rows = self
            .rows_of(&mut PathStages::new(&mut program, &paths, &method, &known_prices), &nodes);
        let (mut workspace, mut stream) = (Workspace::new(&program), Stream::new(SEED));
        let size_at = |width: f64| {
            let mut sizes = Vec::new();
            for _ in 0..TILES {
                stream.fill_normal(&mut workspace.arena[..dimension]);
                workspace.arena[..dimension]
                    .iter_mut()
                    .flat_map(|row| row.iter_mut())
                    .for_each(|normal| *normal *= width);
                program.run(&mut workspace);
                let (cash, of_choices) = rows.of(&workspace.arena).split_first()?;
                let if_taken = |lane: usize| {
                    of_choices
                        .chunks(2)
                        .filter(move |own| own[0][lane] > 0.0)
                        .map(move |own| own[1][lane].abs())
                };
                sizes
                    .extend((0..LANES).map(|lane| if_taken(lane).fold(cash[lane].abs(), f64::max)));
            }
            let most = LARGEST_PAYMENTS * sizes.iter().copied().fold(0.0, f64::max);
            let sizes: Moments = sizes.into_iter().collect();
            let of_deviation = (DEVIATIONS * sizes.variance()?.sqrt()).min(most);
            Some(sizes.mean().max(of_deviation)).filter(|size| size.is_normal())
        };
        [1.0, WIDENING].into_iter().find_map(size_at)
    }
}
