//! Random terms for each script that ships, each with its value by backward quadrature.

use super::quadrature::{Lognormal, Table, cubic};
use crate::dice::{Dice, rounded};

pub struct Trade {
    /// As they stand in a TOML table.
    pub terms: String,
    pub value: Box<dyn Fn(&Lognormal) -> f64>,
}

/// What terms are drawn for. The spot is about 100.
#[derive(Clone, Copy)]
pub struct Scale {
    pub expiry: f64,
    /// The standard deviation of the log price by then.
    pub std_dev: f64,
    pub assets: usize,
}

pub type Draw = fn(&mut Dice, Scale) -> Trade;

/// Each script, and whether it takes several assets.
pub const SCRIPTS: [(&str, Draw, bool); 10] = [
    ("autocallable", autocallable, true),
    ("reverse_convertible", reverse_convertible, true),
    ("callable_note", callable_note, true),
    ("target_redemption_forward", target_redemption_forward, false),
    ("accumulator", accumulator, false),
    ("cliquet", cliquet, false),
    ("touch", touch, false),
    ("window_barrier", window_barrier, false),
    ("forward_start", forward_start, false),
    ("variance_swap", variance_swap, false),
];

/// The price at the start of a trade that began this long ago, as its market's history has it.
pub const START: f64 = -0.01;
pub const PRICE_AT_START: f64 = 99.0;

impl Scale {
    /// A ratio to the spot, this many standard deviations away.
    fn ratio(self, dice: &mut Dice, low: f64, high: f64) -> f64 {
        rounded((self.std_dev * dice.between(low, high)).exp())
    }
}

struct Note {
    dates: usize,
    step: f64,
    initial: f64,
    coupon: f64,
    knock_in: f64,
}

impl Note {
    fn new(dice: &mut Dice, scale: Scale) -> (Self, String) {
        let (dates, initial) =
            (dice.pick(&[2, 4, 6, 8, 12]), rounded(100.0 * scale.ratio(dice, -0.3, 0.4)));
        let step = scale.expiry / dates as f64;
        // Near its maturity, a note's knock-in may be too far for any path to reach.
        let (furthest, nearest) = if dice.chance(0.25) { (-4.5, -2.5) } else { (-1.5, -0.3) };
        let (coupon, knock_in) =
            (rounded(step * dice.between(0.03, 0.15)), scale.ratio(dice, furthest, nearest));
        let terms = format!(
            "dates = {dates}, initial = {:?}, coupon = {coupon}, knock_in = {knock_in}",
            vec![initial; scale.assets]
        );
        (Self { dates, step, initial, coupon, knock_in }, terms)
    }

    fn redemption(&self, price: f64) -> f64 {
        if price >= self.knock_in * self.initial { 1.0 } else { price / self.initial }
    }
}

fn autocallable(dice: &mut Dice, scale: Scale) -> Trade {
    let (note, terms) = Note::new(dice, scale);
    let (call, coupon_level) = (scale.ratio(dice, 0.0, 0.3), scale.ratio(dice, -1.2, -0.1));
    let value = move |model: &Lognormal| {
        let breaks = [call, coupon_level, note.knock_in].map(|level| level * note.initial);
        // `later` has a table for each number of coupons that are owed, and none after the last date.
        let before_date = |price: f64, missed: usize, later: &[Table]| {
            model.value(price, note.step, &breaks, |price| {
                let (paid, missed) =
                    if price >= breaks[1] { (missed + 1, 0) } else { (0, missed + 1) };
                let rest = later
                    .get(missed)
                    .map_or_else(|| note.redemption(price), |own| own.at_price(price));
                paid as f64 * note.coupon + if price >= breaks[0] { 1.0 } else { rest }
            })
        };
        let after = |later: Vec<Table>, date: usize| {
            (0..=date)
                .map(|missed| {
                    model.table(note.step, scale.expiry, |price| before_date(price, missed, &later))
                })
                .collect()
        };
        before_date(model.spot, 0, &(1..note.dates).rev().fold(Vec::new(), after))
    };
    Trade {
        terms: format!("{terms}, call = {call}, coupon_level = {coupon_level}"),
        value: Box::new(value),
    }
}

fn reverse_convertible(dice: &mut Dice, scale: Scale) -> Trade {
    let (note, terms) = Note::new(dice, scale);
    let value = move |model: &Lognormal| {
        let coupons: f64 = (1..=note.dates)
            .map(|date| note.coupon * model.discount(date as f64 * note.step))
            .sum();
        coupons
            + model.value(model.spot, scale.expiry, &[note.knock_in * note.initial], |price| {
                note.redemption(price)
            })
    };
    Trade { terms, value: Box::new(value) }
}

fn callable_note(dice: &mut Dice, scale: Scale) -> Trade {
    let (note, terms) = Note::new(dice, scale);
    let value = move |model: &Lognormal| {
        let before_date = |price: f64, later: &Option<(Table, f64)>| match later {
            None => model.value(price, note.step, &[note.knock_in * note.initial], |price| {
                note.coupon + note.redemption(price)
            }),
            Some((uncalled, boundary)) => model.value(price, note.step, &[*boundary], |price| {
                note.coupon + uncalled.at_price(price).min(1.0)
            }),
        };
        let after = |later: Option<(Table, f64)>, _| {
            let uncalled = model.table(note.step, scale.expiry, |price| before_date(price, &later));
            // The note is worth more as the price rises, so the issuer calls above one price.
            let halve = |(low, high): (f64, f64), _| {
                let middle = (low * high).sqrt();
                if uncalled.at_price(middle) < 1.0 { (middle, high) } else { (low, middle) }
            };
            let (boundary, _) = (0..50).fold((1e-3, 1e7), halve);
            Some((uncalled, boundary))
        };
        before_date(model.spot, &(1..note.dates).fold(None, after))
    };
    Trade { terms, value: Box::new(value) }
}

fn target_redemption_forward(dice: &mut Dice, scale: Scale) -> Trade {
    /// The gains so far that have a table each, from 0 to the target.
    const GAINS: usize = 25;
    let (fixings, strike, leverage) = (
        dice.pick(&[3, 4, 6]),
        rounded(100.0 * scale.ratio(dice, -0.6, 0.1)),
        dice.pick(&[1.0, 2.0]),
    );
    let (step, target) = (
        scale.expiry / f64::from(fixings),
        rounded(100.0 * scale.std_dev * dice.between(0.4, 1.5)),
    );
    let value = move |model: &Lognormal| {
        let spacing = target / (GAINS - 1) as f64;
        let before_date = |price: f64, gained: f64, later: &[Table]| {
            model.value(price, step, &[strike, strike + target - gained], |price| {
                let (gain, log) = (price - strike, price.ln());
                let rest = |gained: f64| {
                    if later.is_empty() {
                        0.0
                    } else {
                        cubic(gained / spacing, GAINS, |node| later[node].at(log))
                    }
                };
                match gain {
                    ..0.0 => leverage * gain + rest(gained),
                    _ if gained + gain < target => gain + rest(gained + gain),
                    _ => target - gained,
                }
            })
        };
        let after = |later: Vec<Table>, _| {
            let table = |node: usize| {
                model.table(step, scale.expiry, |price| {
                    before_date(price, node as f64 * spacing, &later)
                })
            };
            (0..GAINS).map(table).collect()
        };
        before_date(model.spot, 0.0, &(1..fixings).fold(Vec::new(), after))
    };
    Trade {
        terms: format!(
            "fixings = {fixings}, strike = {strike}, target = {target}, leverage = {leverage}"
        ),
        value: Box::new(value),
    }
}

fn accumulator(dice: &mut Dice, scale: Scale) -> Trade {
    let [strike, knock_out] = [(-1.0, -0.1), (0.05, 0.8)]
        .map(|(low, high)| rounded(100.0 * scale.ratio(dice, low, high)));
    let fixings = dice.pick(&[4, 12, 26, 52]);
    let value = move |model: &Lognormal| {
        let step = scale.expiry / f64::from(fixings);
        let before_date = |price: f64, later: &Option<Table>| {
            model.value(price, step, &[strike, knock_out], |price| {
                let purchase = (price - strike) * if price < strike { 2.0 } else { 1.0 };
                if price < knock_out {
                    purchase + later.as_ref().map_or(0.0, |own| own.at_price(price))
                } else {
                    0.0
                }
            })
        };
        let after = |later: Option<Table>, _| {
            Some(model.table(step, scale.expiry, |price| before_date(price, &later)))
        };
        before_date(model.spot, &(1..fixings).fold(None, after))
    };
    Trade {
        terms: format!("fixings = {fixings}, strike = {strike}, knock_out = {knock_out}"),
        value: Box::new(value),
    }
}

fn cliquet(dice: &mut Dice, scale: Scale) -> Trade {
    /// The sum so far has kinks, so its table and the pieces of its integrals are fine.
    const SUMS: usize = 1500;
    const PIECES: u32 = 16;
    let resets = dice.pick(&[4, 6, 12]);
    let [floor, cap] = [-1.0, 1.0].map(|sign| {
        rounded(sign * (scale.std_dev / f64::from(resets).sqrt() * dice.between(0.3, 1.2)).min(0.6))
    });
    let value = move |model: &Lognormal| {
        let step = scale.expiry / f64::from(resets);
        let breaks: Vec<f64> = (0..=PIECES)
            .map(|piece| 1.0 + floor + (cap - floor) * f64::from(piece) / f64::from(PIECES))
            .collect();
        let before_date = |ratio: f64, sum: f64, later: &Option<Table>| {
            model.value(ratio, step, &[&breaks[..], &[1.0 - sum]].concat(), |ratio| {
                let sum = sum + (ratio - 1.0).clamp(floor, cap);
                later.as_ref().map_or(sum.max(0.0), |own| own.at(sum))
            })
        };
        let after = |later: Option<Table>, done: i32| {
            let spacing = f64::from(done) * (cap - floor) / (SUMS - 1) as f64;
            Some(Table::new(f64::from(done) * floor, spacing, SUMS, |sum| {
                before_date(1.0, sum, &later)
            }))
        };
        before_date(model.spot / PRICE_AT_START, 0.0, &(1..resets).rev().fold(None, after))
    };
    Trade {
        terms: format!("resets = {resets}, floor = {floor}, cap = {cap}, start = {START}"),
        value: Box::new(value),
    }
}

/// The value of a payoff after some years, if the price has not touched the barrier by then.
fn untouched(
    model: &Lognormal,
    [price, barrier]: [f64; 2],
    years: f64,
    kink: f64,
    payoff: impl Fn(f64) -> f64,
) -> f64 {
    model.value(price, years, &[barrier, kink], |later| {
        let distances = (price / barrier).ln() * (later / barrier).ln();
        payoff(later) * -(-2.0 * distances.max(0.0) / model.moments(years).1).exp_m1()
    })
}

fn touch(dice: &mut Dice, scale: Scale) -> Trade {
    let (up, no_touch, distance) =
        (dice.chance(0.5), dice.chance(0.5), dice.log_between(0.03, 2.0) * scale.std_dev);
    let barrier = rounded(100.0 * if up { distance } else { -distance }.exp());
    let value = move |model: &Lognormal| {
        let missed = untouched(model, [model.spot, barrier], scale.expiry, barrier, |_| 1.0);
        if no_touch { missed } else { model.discount(scale.expiry) - missed }
    };
    Trade {
        terms: format!("barrier = {barrier}, up = {up}, no_touch = {no_touch}"),
        value: Box::new(value),
    }
}

fn window_barrier(dice: &mut Dice, scale: Scale) -> Trade {
    let [up, knock_in, put] = [(); 3].map(|()| dice.chance(0.5));
    let [start, end] = [(0.05, 0.4), (0.5, 0.9)]
        .map(|(low, high)| rounded(scale.expiry * dice.between(low, high)));
    let strike = rounded(100.0 * scale.ratio(dice, -0.5, 0.5));
    let barrier = rounded(
        100.0 * if up { scale.ratio(dice, 0.1, 1.2) } else { scale.ratio(dice, -1.2, -0.1) },
    );
    let value = move |model: &Lognormal| {
        let vanilla = |price: f64, years: f64| {
            model.value(price, years, &[strike], |last| {
                if put { strike - last } else { last - strike }.max(0.0)
            })
        };
        let at_end = model
            .table(scale.expiry - end, scale.expiry, |price| vanilla(price, scale.expiry - end));
        let knock_out = model.value(model.spot, start, &[barrier], |price| {
            if (price < barrier) == up {
                untouched(model, [price, barrier], end - start, strike, |own| at_end.at_price(own))
            } else {
                0.0
            }
        });
        if knock_in { vanilla(model.spot, scale.expiry) - knock_out } else { knock_out }
    };
    let terms = format!(
        "strike = {strike}, barrier = {barrier}, start = {start}, end = {end}, up = {up}, knock_in = {knock_in}, put = {put}"
    );
    Trade { terms, value: Box::new(value) }
}

fn forward_start(dice: &mut Dice, scale: Scale) -> Trade {
    let (start, moneyness, put) = (
        rounded(scale.expiry * dice.between(0.1, 0.7)),
        scale.ratio(dice, -0.6, 0.6),
        dice.chance(0.5),
    );
    let value = move |model: &Lognormal| {
        let payoff = |ratio: f64| if put { moneyness - ratio } else { ratio - moneyness }.max(0.0);
        model.spot
            * (-model.dividend * start).exp()
            * model.value(1.0, scale.expiry - start, &[moneyness], payoff)
    };
    Trade {
        terms: format!("start = {start}, moneyness = {moneyness}, put = {put}"),
        value: Box::new(value),
    }
}

fn variance_swap(dice: &mut Dice, scale: Scale) -> Trade {
    let fixings = dice.pick(&[12.0, 26.0, 52.0]);
    let (a_year, strike) = (
        rounded(fixings / scale.expiry),
        rounded(scale.std_dev / scale.expiry.sqrt() * dice.between(0.8, 1.2)),
    );
    let value = move |model: &Lognormal| {
        let (mean, variance) = model.moments(scale.expiry / fixings);
        let squares = fixings * variance
            + (fixings - 1.0) * mean.powi(2)
            + (mean + (model.spot / PRICE_AT_START).ln()).powi(2);
        model.discount(scale.expiry) * (a_year * squares / fixings - strike.powi(2))
    };
    Trade {
        terms: format!(
            "fixings = {fixings}, strike = {strike}, fixings_a_year = {a_year}, start = {START}"
        ),
        value: Box::new(value),
    }
}
