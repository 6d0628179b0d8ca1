//! What each kind of contract needs from a market. It is declared here and nowhere else.

use meanpath_market::Fx;
use meanpath_market::internal::{HasNeeds, Needs, Observations};

use crate::asian::Asian;
use crate::barrier::RebatePaid;
use crate::contract::{Contract, Terms};
use crate::vocabulary::{Exercise, Strike};

impl HasNeeds for Contract {
    fn needs(&self) -> Needs<'_> {
        let exercise = match &self.exercise {
            Exercise::European => Observations::ExpiryOnly,
            Exercise::American => Observations::Watching,
            Exercise::Bermudan(times) => Observations::At(times),
        };
        let vanilla = Needs {
            assets: self.assets(),
            currency: self.currency(),
            fx: self.fx(),
            future: self.future(),
            expiry: self.expiry,
            observations: Observations::ExpiryOnly,
            exercise,
            reads_price_today: false,
            pays_on_final_price: true,
            is_linear: false,
            first_payment: if self.exercise == Exercise::European { self.payment } else { 0.0 },
            last_payment: self.payment,
            is_margined: self.is_margined,
        };
        match &self.terms {
            Terms::Vanilla | Terms::Digital(_) => vanilla,
            Terms::Forward(None) => Needs { is_linear: self.reading.is_linear(), ..vanilla },
            Terms::Forward(Some(average)) => Needs {
                is_linear: self.reading.is_linear(),
                ..on_average(average, self.strike, vanilla)
            },
            Terms::Asian(average) => on_average(average, self.strike, vanilla),
            Terms::Barrier(barrier) => {
                let pays_at_hit = barrier.rebate > 0.0 && barrier.rebate_paid == RebatePaid::AtHit;
                let observations = match barrier.already_hit {
                    true => Observations::ExpiryOnly,
                    false => monitored(barrier.monitoring()),
                };
                let first_payment = if pays_at_hit { 0.0 } else { vanilla.first_payment };
                Needs { observations, first_payment, ..vanilla }
            }
            Terms::Lookback(lookback) => Needs {
                observations: monitored(lookback.monitoring()),
                reads_price_today: lookback.extremum.is_none(),
                ..vanilla
            },
            Terms::Script(script) => Needs {
                // A script reads each price in its own currency, and says itself what that pays.
                fx: self.fx().or(Some(Fx::Fixed(1.0))),
                observations: monitored((!script.is_watching()).then(|| script.times())),
                reads_price_today: script.reads_today(),
                first_payment: script.payment_times().fold(self.payment, f64::min),
                ..vanilla
            },
        }
    }
}

fn monitored(times: Option<&[f64]>) -> Observations<'_> {
    times.map_or(Observations::Watching, Observations::At)
}

fn on_average<'a>(average: &'a Asian, strike: Strike, vanilla: Needs<'a>) -> Needs<'a> {
    let observations = match average.future_fixings() {
        Some((times, _)) => Observations::At(times),
        None => Observations::AveragingFrom(average.start().max(0.0)),
    };
    let first_without_value =
        average.fixings().and_then(|(times, _)| times.get(average.past_fixings().len()));
    Needs {
        observations,
        reads_price_today: first_without_value == Some(&0.0),
        pays_on_final_price: strike == Strike::Floating,
        ..vanilla
    }
}
