//! Contracts whose value no model can change.

use meanpath_contract::{
    Asian, Average, Barrier, Contract, Exercise, Invalid, Market, RebatePaid, Terms, Underlying,
};

use crate::quadrature::integrate;

/// The exact value of a contract that has no optionality left, or `None`.
///
/// That is one that expires today or has no volatility; an Asian with every fixing past, or sure to
/// end on one side of its strike; a knock-out that is hit, or a knock-in that no longer can be.
pub fn settled(contract: &Contract, market: &Market) -> Result<Option<f64>, Invalid> {
    contract.check_market(market)?;
    let path = ForwardPath { contract, market };
    let is_european = *contract.exercise() == Exercise::European || contract.expiry() <= 0.0;
    let is_still = |until: f64| until <= 0.0 || market.dispersion(until) == 0.0;
    let is_certain = is_still(contract.expiry());
    let strike = contract.strike().fixed();
    let payoff = match contract.terms() {
        Terms::Barrier(barrier) => {
            return Ok(path.barrier_value(barrier, is_certain && is_european));
        }
        Terms::Vanilla if is_certain => return Ok(Some(path.best_exercise())),
        Terms::Asian(asian) if is_european => {
            let is_fixed = is_still(asian.end())
                || asian.future_fixings().is_some_and(|(_, w)| w.iter().all(|&w| w == 0.0));
            let is_decided = |strike: f64| is_fixed || path.is_linear_above(asian, strike);
            (is_certain || strike.is_some_and(is_decided))
                .then(|| path.payoff_against(path.average(asian)))
        }
        Terms::Digital(cash) if is_certain => {
            Some(cash * f64::from(path.exercise_value(contract.expiry()) > 0.0))
        }
        Terms::Lookback(lookback) if is_certain => {
            let pick = if lookback.tracks_maximum() { f64::max } else { f64::min };
            let prices = path.corners(lookback.monitoring()).into_iter().map(|time| path.at(time));
            Some(path.payoff_against(prices.fold(lookback.extremum(market.spot(0)), pick)))
        }
        _ => None,
    };
    Ok(payoff.map(|payoff| payoff * market.discount(contract.payment())))
}

/// The one path on which every asset follows its forward.
struct ForwardPath<'a> {
    contract: &'a Contract,
    market: &'a Market,
}

impl ForwardPath<'_> {
    fn at(&self, time: f64) -> f64 {
        self.contract.underlying_at(self.market, time)
    }

    /// The monitoring times; for continuous monitoring, the times between which the path is monotone.
    fn corners(&self, monitoring: Option<&[f64]>) -> Vec<f64> {
        let expiry = self.contract.expiry();
        monitoring
            .map_or_else(|| [self.market.pillars(expiry), vec![expiry]].concat(), <[f64]>::to_vec)
    }

    /// The payoff of a contract whose average or extremum is `level`.
    fn payoff_against(&self, level: f64) -> f64 {
        match self.contract.strike().fixed() {
            Some(strike) => self.contract.option().payoff(level, strike),
            None => self.contract.option().payoff(self.at(self.contract.expiry()), level),
        }
    }

    fn exercise_value(&self, time: f64) -> f64 {
        self.payoff_against(self.at(time))
    }

    fn best_exercise(&self) -> f64 {
        let value = |time: f64| self.market.discount(time) * self.exercise_value(time);
        let expiry = self.contract.expiry();
        match self.contract.exercise() {
            Exercise::Bermudan(times) => times.iter().copied().map(value).fold(0.0, f64::max),
            Exercise::American => {
                // Zoom in on the best of a fine scan.
                let (mut best, mut reach) = (0.5 * expiry, 0.5 * expiry);
                for _ in 0..4 {
                    let scan = (-500..=500)
                        .map(|i| (best + reach * f64::from(i) / 500.0).clamp(0.0, expiry));
                    best = scan.max_by(|&a, &b| value(a).total_cmp(&value(b))).unwrap_or(best);
                    reach /= 500.0;
                }
                value(best)
            }
            _ => self.market.discount(self.contract.payment()) * self.exercise_value(expiry),
        }
    }

    /// Whether the average is sure to end above the strike, and has the forwards' average as mean.
    fn is_linear_above(&self, asian: &Asian, strike: f64) -> bool {
        let is_positive_sum = match self.contract.underlying() {
            Some(Underlying::Basket) => {
                self.contract.basket_weights(self.market.assets()).iter().all(|&w| w >= 0.0)
            }
            other => other.is_none(),
        };
        is_positive_sum
            && asian.average() == Average::Arithmetic
            && asian.known_part(self.at(0.0)).sum >= strike
    }

    fn average(&self, asian: &Asian) -> f64 {
        let is_geometric = asian.average() == Average::Geometric;
        let reading = |time: f64| if is_geometric { self.at(time).ln() } else { self.at(time) };
        let mut sum = asian.known_part(self.at(0.0)).sum;
        if let Some((times, weights)) = asian.future_fixings() {
            sum += times
                .iter()
                .zip(weights)
                .map(|(&time, weight)| weight * reading(time))
                .sum::<f64>();
        } else {
            let mut from = asian.start().max(0.0);
            for to in self.corners(None) {
                if to > from {
                    let tolerance = 1e-14 * (reading(from).abs() + reading(to).abs()) * (to - from);
                    sum += integrate(&reading, from, to, tolerance) / (asian.end() - asian.start());
                    from = to;
                }
            }
        }
        if is_geometric { sum.exp() } else { sum }
    }

    fn barrier_value(&self, barrier: &Barrier, is_certain: bool) -> Option<f64> {
        let is_over =
            barrier.monitoring().is_some_and(|times| times.iter().all(|&time| time == 0.0));
        let hit = match barrier.is_hit(self.at(0.0)) {
            true => Some(0.0),
            false if is_certain => self.first_hit(barrier),
            false if is_over => None,
            false => return None,
        };
        if hit.is_some() == barrier.knock().is_in() {
            return is_certain.then(|| self.best_exercise());
        }
        Some(
            barrier.rebate()
                * match (hit, barrier.rebate_paid()) {
                    (Some(_), RebatePaid::AtHit) if barrier.already_hit() => 0.0,
                    (Some(time), RebatePaid::AtHit) => self.market.discount(time),
                    _ => self.market.discount(self.contract.payment()),
                },
        )
    }

    fn first_hit(&self, barrier: &Barrier) -> Option<f64> {
        let corners = self.corners(barrier.monitoring());
        let index = corners.iter().position(|&time| barrier.is_touched_by(self.at(time)))?;
        let (from, to) = (index.checked_sub(1).map_or(0.0, |i| corners[i]), corners[index]);
        if barrier.monitoring().is_some() {
            return Some(to);
        }
        let level = if self.at(to) < self.at(from) { barrier.lower() } else { barrier.upper() }?;
        Some(from + (to - from) * (level / self.at(from)).ln() / (self.at(to) / self.at(from)).ln())
    }
}
