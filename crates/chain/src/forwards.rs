//! Gives a market the forwards that parity implies.

use meanpath_contract::{Curve, Invalid, Market, MarketBuilder, limits};
use meanpath_market::internal::Unquoted;

use crate::exercise::{Setting, Style};
use crate::parity::{Parity, parity};
use crate::series::{KEY, Series};

/// Early exercise depends on the forwards, so they are found again until none moves by this share of itself.
const SETTLED: f64 = 1e-5;
const MOST_ROUNDS: usize = 12;
/// The carry until the last expiry goes on until this many times that. Any further, its error would grow large.
const REACH: f64 = 2.0;

/// A forward, and the time that it is for.
#[derive(Clone, Copy)]
struct Pillar {
    time: f64,
    forward: f64,
}

/// The keys of a market on a spot, with the forwards that these series imply.
pub(crate) fn by_parity(
    keys: &MarketBuilder,
    bare: &Unquoted,
    all: &[Series],
    style: Style,
) -> Result<MarketBuilder, Invalid> {
    let pillars_in = |market: &Market, style: Style| -> Vec<Pillar> {
        let pillar = |series: &Series| {
            let setting = Setting::new(series, market, bare.first_dividend(), style);
            Some(Pillar { time: series.expiry, forward: parity(series, &setting)?.forward })
        };
        all.iter().filter_map(pillar).collect()
    };
    let mut pillars = pillars_in(bare.market(), Style { is_american: false, ..style });
    for _ in 0..if style.is_american { MOST_ROUNDS } else { 0 } {
        let next =
            pillars_in(Unquoted::new(&with_forwards(keys, bare, &pillars)?)?.market(), style);
        let is_settled = next.len() == pillars.len()
            && next
                .iter()
                .zip(&pillars)
                .all(|(a, b)| (a.forward / b.forward - 1.0).abs() < SETTLED);
        pillars = next;
        if is_settled {
            break;
        }
    }
    with_forwards(keys, bare, &pillars)
}

/// The forward at which a series was traded, if parity shows that firmly. It may differ from the market's,
/// which is from another moment or another source; at that one, the calls and the puts would not meet.
pub(crate) fn of_its_own(series: &Series, setting: Setting) -> Option<Parity> {
    let mut found = parity(series, &setting).filter(|own| own.is_firm)?;
    let mut before = setting.forward;
    for _ in 0..MOST_ROUNDS {
        if !setting.is_american || (found.forward / before - 1.0).abs() < SETTLED {
            break;
        }
        (before, found) = (found.forward, parity(series, &setting.at_forward(found.forward))?);
    }
    Some(found)
}

fn with_forwards(
    keys: &MarketBuilder,
    bare: &Unquoted,
    pillars: &[Pillar],
) -> Result<MarketBuilder, Invalid> {
    let Some(&Pillar { time: end, forward: last }) = pillars.last() else {
        return Err(Invalid::new(
            KEY,
            "no strike has both a call and a put, so parity gives no forward",
            "give the market a `dividend`, which may be 0, or its `forwards`",
        ));
    };
    let (mut times, mut forwards): (Vec<f64>, Vec<f64>) =
        pillars.iter().map(|own| (own.time, own.forward)).unzip();
    if bare.first_dividend().is_some() {
        return with_yields(keys, &times, &forwards);
    }
    let (spot, beyond) = (bare.market().spot(0), (REACH * end).min(limits::YEARS));
    if beyond > end {
        times.push(beyond);
        forwards.push(spot * (last / spot).powf(beyond / end));
    }
    Ok(keys.clone().forwards(Curve::new(times, forwards)))
}

/// Beside cash dividends, the forwards are met by a yield, such as the cost of borrowing the share.
fn with_yields(
    keys: &MarketBuilder,
    times: &[f64],
    forwards: &[f64],
) -> Result<MarketBuilder, Invalid> {
    let mut yields = vec![0.0; times.len()];
    let with = |yields: &[f64]| keys.clone().dividend(Curve::new(times, yields));
    for _ in 0..MOST_ROUNDS {
        let bare = Unquoted::new(&with(&yields))?;
        for (own, (&time, wanted)) in yields.iter_mut().zip(times.iter().zip(forwards)) {
            *own = (*own + (bare.market().forward(0, time) / wanted).ln() / time)
                .clamp(-limits::RATE, limits::RATE);
        }
    }
    Ok(with(&yields))
}
