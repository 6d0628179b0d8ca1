//! Random average-price options on one month of daily fixings, as a commodity desk holds them: half fixed or
//! years ahead, and from the money to far from it.

use crate::dice::{Dice, rounded};
use crate::draw::{Case, Model, market};

const FIXINGS: u32 = 21;
const DAY: f64 = 1.0 / 252.0;
/// A strike is at most this many standard deviations of the average from its forward, about.
const REACH: f64 = 3.5;

pub fn case(model: Model, seed: u64) -> Case {
    let dice = &mut Dice::new(seed);
    let days_left =
        if dice.chance(0.35) { dice.between(2.0, 20.0) } else { dice.log_between(22.0, 500.0) }
            .round();
    let times: Vec<f64> =
        (0..FIXINGS).rev().map(|before| (days_left - f64::from(before)) * DAY).collect();
    let (expiry, volatility) = (days_left * DAY, dice.log_between(0.1, 0.7));
    // Today's fixing, if there is one, takes the spot.
    let past: Vec<f64> =
        times.iter().filter(|&&time| time < 0.0).map(|_| dice.between(95.0, 105.0)).collect();
    let share_left = 1.0 - past.len() as f64 / f64::from(FIXINGS);
    let std_dev = volatility * (expiry - 2.0 / 3.0 * expiry.min(f64::from(FIXINGS) * DAY)).sqrt();
    let rest = 100.0 * (dice.between(-REACH, REACH) * std_dev.min(0.5)).exp();
    let strike = rounded(past.iter().sum::<f64>() / f64::from(FIXINGS) + share_left * rest);
    let (market, option) = (market(dice, model, volatility, expiry), dice.pick(&["call", "put"]));
    let terms =
        format!("kind = 'asian', option = '{option}', strike = {strike}, expiry = {expiry}");
    let past = if past.is_empty() { String::new() } else { format!(", past_fixings = {past:?}") };
    let keys =
        format!("market = {{ {market} }}\ncontract = {{ {terms}, fixings = {times:?}{past} }}\n");
    Case { keys, twin: None }
}
