//! The forward that the calls and puts of one series imply: `call − put = discount × (forward − strike)`.
//!
//! Each pair near the money gives a forward. A wrong rate would tilt those against the strike, so the line
//! through them is found by Theil and Sen's median of slopes, and is read where the strike is the forward.

use meanpath_contract::OptionType;

use crate::exercise::Setting;
use crate::prices::OptionPrice;
use crate::series::Series;

/// The first guess is from this many pairs, and the line from at least as many.
const FEWEST_PAIRS: usize = 5;
/// An American pair takes a thousand times as long as a European one.
const MOST_PAIRS: usize = 40;
const MOST_AMERICAN_PAIRS: usize = 12;
/// Pairs count within this many straddles of the forward, which is about a standard deviation.
const STRADDLES: f64 = 1.25;
/// The rate is taken to be wrong by this much at most.
const LARGEST_RATE_ERROR: f64 = 0.03;

struct Pair<'a> {
    call: &'a OptionPrice,
    put: &'a OptionPrice,
}

/// The forward of a series, and the premium of its straddle there.
#[derive(Clone, Copy)]
pub(crate) struct Parity {
    pub(crate) forward: f64,
    pub(crate) straddle: f64,
    /// Whether enough pairs are near the money to outvote a stale one.
    pub(crate) is_firm: bool,
}

/// It is `None` if no strike has both a call and a put.
pub(crate) fn parity(series: &Series, setting: &Setting) -> Option<Parity> {
    let most_pairs = if setting.is_american { MOST_AMERICAN_PAIRS } else { MOST_PAIRS };
    let forward_of = |strike: f64, difference: f64| strike + difference / setting.discount;
    let mut pairs = pairs(series);
    let difference = |pair: &Pair| pair.call.middle() - pair.put.middle();
    pairs.sort_by(|a, b| difference(a).abs().total_cmp(&difference(b).abs()));
    let nearest = || pairs.iter().take(FEWEST_PAIRS);
    let guess =
        median(nearest().map(|pair| forward_of(pair.call.strike, difference(pair))).collect())?;
    let straddle = median(nearest().map(|pair| pair.call.middle() + pair.put.middle()).collect())?;

    let distance = |pair: &Pair| (pair.call.strike - guess).abs();
    pairs.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
    let near = pairs.partition_point(|pair| distance(pair) < STRADDLES * straddle);
    let point = |&Pair { call, put }: &Pair| {
        let difference =
            setting.european_premium(call).ok()? - setting.european_premium(put).ok()?;
        Some((call.strike - guess, forward_of(call.strike, difference) - guess))
    };
    let points: Vec<(f64, f64)> =
        pairs.iter().take(near.max(FEWEST_PAIRS).min(most_pairs)).filter_map(point).collect();
    let most_tilt = (LARGEST_RATE_ERROR * series.expiry).min(0.5);
    let tilt = median_slope(&points).unwrap_or(0.0).clamp(-most_tilt, most_tilt);
    let level =
        middle_mean(points.iter().map(|(strike, forward)| forward - tilt * strike).collect())?;
    Some(Parity {
        forward: guess + level / (1.0 - tilt),
        straddle,
        is_firm: near.min(points.len()) >= FEWEST_PAIRS,
    })
    .filter(|own| own.forward > 0.0)
}

/// The slope of the call less the put in the strike, if enough pairs show it.
pub(crate) fn slope_in_strike(series: &Series) -> Option<f64> {
    const FEWEST: usize = 3;
    let pairs = pairs(series);
    let some = pairs.iter().step_by(pairs.len().div_ceil(MOST_PAIRS).max(1));
    let points: Vec<(f64, f64)> =
        some.map(|pair| (pair.call.strike, pair.call.middle() - pair.put.middle())).collect();
    median_slope(&points).filter(|_| points.len() >= FEWEST)
}

/// Where two series of options share an expiry, the first call at a strike goes with the first put.
fn pairs<'a>(series: &Series<'a>) -> Vec<Pair<'a>> {
    let mut prices: Vec<&OptionPrice> = series.sound().map(|(_, price)| price).collect();
    prices.sort_by(|a, b| a.strike.total_cmp(&b.strike));
    let at_one_strike = |prices: &[&'a OptionPrice]| {
        let of = |option: OptionType| prices.iter().filter(move |price| price.option == option);
        of(OptionType::Call)
            .zip(of(OptionType::Put))
            .map(|(call, put)| Pair { call, put })
            .collect::<Vec<_>>()
    };
    prices.chunk_by(|a, b| a.strike == b.strike).flat_map(at_one_strike).collect()
}

pub(crate) fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    Some(0.5 * (values.get(values.len() / 2)? + values[(values.len() - 1) / 2]))
}

/// The mean of the middle half, which is as robust as need be and has less noise than the median.
fn middle_mean(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    let cut = (values.len() + 1) / 4;
    let middle = &values[cut..values.len() - cut];
    (!middle.is_empty()).then(|| middle.iter().sum::<f64>() / middle.len() as f64)
}

fn median_slope(points: &[(f64, f64)]) -> Option<f64> {
    let slopes = points.iter().enumerate().flat_map(|(number, own)| {
        let others = points[..number].iter().filter(|other| other.0 != own.0);
        others.map(|other| (own.1 - other.1) / (own.0 - other.0))
    });
    median(slopes.collect())
}
