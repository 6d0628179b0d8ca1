//! The lognormal market that is nearest to another. On the same draws its paths stay close, and its
//! prices are known, which makes it a control.

use crate::curve::Accumulated;
use crate::market::{Carry, Market};
use crate::model::Model;

impl Market {
    /// The same forwards until `end`, and the volatilities at the money. `None` if this market is
    /// lognormal itself, or takes other normals.
    #[doc(hidden)]
    pub fn lognormal_twin(&self, end: f64) -> Option<Self> {
        let mut twin = self.clone();
        match &mut twin.model {
            _ if self.properties().has_gaussian_logs => return None,
            Model::Merton(_) | Model::Heston(..) => return None,
            Model::Lognormal | Model::Local(_) => twin.model = Model::Lognormal,
            Model::Futures(strip) => strip.months.iter_mut().for_each(|month| month.smile = None),
        }
        if !std::mem::take(&mut twin.dividends).is_empty() {
            let mut times = [self.pillars(end), self.breaks(end), vec![end]].concat();
            times.sort_by(f64::total_cmp);
            times.dedup();
            let growth = |time: f64| (time, (self.forward(0, time) / self.spot(0)).max(0.01).ln());
            let knots = times.into_iter().filter(|&time| time > 0.0).map(growth).collect();
            twin.assets[0].carry = Carry::Forwards(Accumulated { knots, tail_slope: 0.0 });
        }
        Some(twin)
    }
}
