//! Where to search for a script's term. Nothing says whether that is a coupon near 0.02 or a level near 5,000, so
//! rough prices at all sizes look for the premium first.

use meanpath_contract::{Exercise, Invalid};
use meanpath_math::Estimate;

use super::leg::{Leg, Unknown};
use super::search::Domain;
use crate::error::Error;
use crate::method::Method;
use crate::pricer::Pricer;

/// The sizes that are tried run from 1e-4 to 1e7, with this many to each power of 10.
const SIZES_TO_A_DECADE: i32 = 4;
const POWERS: std::ops::RangeInclusive<i32> = -4 * SIZES_TO_A_DECADE..=7 * SIZES_TO_A_DECADE;
const ROUGH_PATHS: u64 = 4096;
/// A rough price within this many standard errors of the premium may still reach it.
const DOUBT: f64 = 4.0;
const HALVINGS: usize = 6;
/// The first step of the search, as a share of the gap between the two sizes around the premium.
const STEP_SHARE: f64 = 0.05;

pub(super) enum Survey {
    /// The domain to search, and the price's direction there if it has one.
    Search(Domain, Option<f64>),
    /// No value comes near. These are the lowest and the highest price.
    Hopeless([f64; 2]),
}

/// A value of the term, and the rough price less the premium.
type Point = (f64, Estimate);

pub(super) fn survey(pricer: &Pricer, legs: &[Leg], premium: f64) -> Result<Survey, Error> {
    let mut known = Estimate::exact(-premium);
    for leg in legs.iter().filter(|leg| !leg.is_open) {
        let ((contract, market), method) =
            (leg.at(Unknown::Term, 0.0)?, Method { greeks: None, ..leg.method.clone() });
        known =
            known.plus_related(leg.quantity, &pricer.price(&contract, &market, &method)?.price());
    }
    let excess = |value: f64| {
        legs.iter().filter(|leg| leg.is_open).try_fold(known, |sum, leg| {
            Ok::<_, Error>(sum.plus_related(leg.quantity, &rough_price(pricer, leg, value)?))
        })
    };
    let sizes = || POWERS.map(|power| 10f64.powf(f64::from(power) / f64::from(SIZES_TO_A_DECADE)));
    let mut refusal = None;
    let mut points = tried([0.0].into_iter().chain(sizes()), &excess, &mut refusal)?;
    // A negative term counts only if no other will do.
    if crossings(&points).is_empty() {
        points.splice(0..0, tried(sizes().rev().map(|size| -size), &excess, &mut refusal)?);
    }
    let (Some(&(low, _)), Some(&(high, _))) = (points.first(), points.last()) else {
        return Err(refusal.map_or(Error::Interrupted, Error::Invalid));
    };
    let scan = |low: f64, high: f64| {
        Survey::Search(Domain { low, high, start: 0.5 * (low + high), step: high - low }, None)
    };
    Ok(match crossings(&points)[..] {
        [[mut below, mut above]] => {
            let (step, direction) =
                (STEP_SHARE * (above.0 - below.0), (above.1.value() - below.1.value()).signum());
            for _ in 0..HALVINGS {
                let middle = 0.5 * (below.0 + above.0);
                let own = excess(middle)?;
                *(if direction * own.value() < 0.0 { &mut below } else { &mut above }) =
                    (middle, own);
            }
            Survey::Search(
                Domain { low, high, start: 0.5 * (below.0 + above.0), step },
                Some(direction),
            )
        }
        [[first, _], .., [_, last]] => scan(first.0, last.0),
        [] => {
            // Where the price is nearly the premium, only its two edges can hold a solution.
            let is_near =
                |own: &Point| own.1.value().abs() <= DOUBT * own.1.std_error().unwrap_or(0.0);
            let edges: Vec<&[Point]> =
                points.windows(2).filter(|pair| is_near(&pair[0]) != is_near(&pair[1])).collect();
            let prices = || points.iter().map(|own| own.1.value() + premium);
            match edges.first().zip(edges.last()) {
                Some((first, last)) => scan(
                    first[0].0 - (first[1].0 - first[0].0),
                    last[1].0 + (last[1].0 - last[0].0),
                ),
                None => Survey::Hopeless([
                    prices().fold(f64::MAX, f64::min),
                    prices().fold(f64::MIN, f64::max),
                ]),
            }
        }
    })
}

/// The points at those of some values that the script takes. The last refusal is kept.
fn tried(
    values: impl Iterator<Item = f64>,
    excess: &impl Fn(f64) -> Result<Estimate, Error>,
    refusal: &mut Option<Invalid>,
) -> Result<Vec<Point>, Error> {
    let mut points = Vec::new();
    for value in values {
        match excess(value) {
            Err(Error::Invalid(own)) => *refusal = Some(own),
            outcome => points.push((value, outcome?)),
        }
    }
    Ok(points)
}

/// The neighbours between which the price passes the premium. A price that only fades to it does not pass it.
fn crossings(points: &[Point]) -> Vec<[Point; 2]> {
    let apart: Vec<Point> = points.iter().copied().filter(|own| own.1.value() != 0.0).collect();
    let passing =
        apart.windows(2).filter(|pair| pair[0].1.value().signum() != pair[1].1.value().signum());
    passing.map(|pair| [pair[0], pair[1]]).collect()
}

fn rough_price(pricer: &Pricer, leg: &Leg, value: f64) -> Result<Estimate, Error> {
    let (contract, market) = leg.at(Unknown::Term, value)?;
    let method = match contract.exercise() {
        Exercise::European => Method::monte_carlo(),
        Exercise::American | Exercise::Bermudan(_) | _ => {
            Method::longstaff_schwartz().training_paths(ROUGH_PATHS)
        }
    };
    Ok(pricer.price(&contract, &market, &method.paths(ROUGH_PATHS).antithetic(true))?.price())
}
