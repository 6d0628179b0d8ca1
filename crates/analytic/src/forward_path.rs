//! What settled contracts are valued on: no model can change them.

use meanpath_contract::internal::price_at;
use meanpath_contract::{Contract, Exercise};
use meanpath_market::internal::Model;

/// The one path on which every asset follows its forward.
pub(crate) struct ForwardPath<'a> {
    pub(crate) contract: &'a Contract,
    pub(crate) model: &'a Model,
}

impl ForwardPath<'_> {
    pub(crate) fn at(&self, time: f64) -> f64 {
        price_at(self.contract, self.model, time)
    }

    /// The monitoring times; for continuous monitoring, the times between which the path is monotone.
    pub(crate) fn corners(&self, monitoring: Option<&[f64]>) -> Vec<f64> {
        if let Some(times) = monitoring {
            return times.to_vec();
        }
        let expiry = self.contract.expiry();
        let mut corners =
            [self.model.pillars(expiry), self.model.breaks(expiry), vec![expiry]].concat();
        corners.sort_by(f64::total_cmp);
        corners
    }

    /// The payoff of a contract whose average or extremum is `level`.
    pub(crate) fn payoff_against(&self, level: f64) -> f64 {
        match self.contract.strike().fixed() {
            Some(strike) => self.contract.option().payoff(level, strike),
            None => self.contract.option().payoff(self.at(self.contract.expiry()), level),
        }
    }

    pub(crate) fn exercise_value(&self, time: f64) -> f64 {
        self.payoff_against(self.at(time))
    }

    /// The value of the best exercise from time `start` on, and before any time at which the option `ends`.
    pub(crate) fn best_exercise(&self, start: f64, ends: Option<f64>) -> f64 {
        let value = |time: f64| self.model.discount(time) * self.exercise_value(time);
        let expiry = self.contract.expiry();
        match self.contract.exercise() {
            Exercise::Bermudan(times) => {
                let is_allowed = |&time: &f64| time >= start && ends.is_none_or(|end| time < end);
                times.iter().copied().filter(is_allowed).map(value).fold(0.0, f64::max)
            }
            Exercise::American => {
                // Zoom in on the best of a fine scan.
                let end = ends.unwrap_or(expiry);
                let (mut best, mut reach) = (0.5 * (start + end), 0.5 * (end - start));
                for _ in 0..4 {
                    let scan = (-500..=500)
                        .map(|i| (best + reach * f64::from(i) / 500.0).clamp(start, end));
                    best = scan.max_by(|&a, &b| value(a).total_cmp(&value(b))).unwrap_or(best);
                    reach /= 500.0;
                }
                let breaks = self.model.breaks(end).into_iter().filter(|&time| time >= start);
                breaks.map(value).fold(value(best), f64::max)
            }
            Exercise::European | _ if ends.is_some() => 0.0,
            Exercise::European | _ => self.discounted(self.exercise_value(expiry)),
        }
    }

    /// Whether prices keep to this path until then.
    pub(crate) fn is_followed_until(&self, time: f64) -> bool {
        time <= 0.0 || self.model.dispersion(time) == 0.0
    }

    pub(crate) fn is_certain(&self) -> bool {
        self.is_followed_until(self.contract.expiry())
    }

    pub(crate) fn has_no_exercise_choice(&self) -> bool {
        *self.contract.exercise() == Exercise::European || self.contract.expiry() <= 0.0
    }

    /// Today's value of this payoff on the payment date.
    pub(crate) fn discounted(&self, payoff: f64) -> f64 {
        payoff * self.model.discount(self.contract.payment())
    }
}
