//! Checks that the premiums, the strikes and the spot are in one unit. Any numbers give some volatility, so a
//! slip of unit would otherwise pass as a strange market.

use meanpath_contract::{Invalid, Market, limits};

use crate::parity::{median, slope_in_strike};
use crate::series::{KEY, Series};

/// The call less the put falls by a discount factor for each unit of strike. This many times more or less is a slip.
const MOST_SLOPE_ERROR: f64 = 2.0;
/// The first forward may differ from the spot's own by this share, plus this yield until then.
const SPOT_SLACK: f64 = 5e-4;
const USUAL_YIELD: f64 = 0.1;
/// A difference this large, in the log, that the largest yield does not explain either is a slip.
const LARGEST_SPOT_SLACK: f64 = 0.2;

/// Refuses premiums that are not in the unit of the strikes, and calls that are labelled as puts.
pub(crate) fn check_premiums(all: &[Series], market: &Market) -> Result<(), Invalid> {
    let shares = all
        .iter()
        .filter_map(|series| Some(-slope_in_strike(series)? / market.discount(series.expiry)));
    let Some(share) = median(shares.collect()) else { return Ok(()) };
    if (1.0 / MOST_SLOPE_ERROR..MOST_SLOPE_ERROR).contains(&share) {
        return Ok(());
    }
    let problem = format!(
        "the call less the put changes by {:.3e} for each unit of strike, where parity has about -1",
        -share
    );
    let remedy = if share < 0.0 {
        "check which are the calls and which the puts"
    } else {
        "give the premiums in the unit of the strikes, for one unit of the asset"
    };
    Err(Invalid::new(KEY, problem, remedy))
}

/// The spot that the first forward stands for, if it is clearly not that of the market as it was `given`.
pub(crate) fn disputed_spot(
    given: &Market,
    expiry: f64,
    forward: f64,
) -> Result<Option<f64>, Invalid> {
    let (spot, gap) = (given.spot(0), (forward / given.forward(0, expiry)).ln());
    if gap.abs() > LARGEST_SPOT_SLACK + limits::RATE * expiry {
        let problem =
            format!("parity gives the forward {forward:.6} at {expiry} from the spot {spot}");
        return Err(Invalid::new(
            "market.spot",
            problem,
            "check the spot, and that the strikes are in its unit",
        ));
    }
    Ok((gap.abs() > SPOT_SLACK + USUAL_YIELD * expiry).then(|| spot * gap.exp()))
}
