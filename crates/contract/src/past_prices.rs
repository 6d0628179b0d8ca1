//! The past prices that a script reads.

use meanpath_market::internal::checks;
use meanpath_market::{Invalid, limits};
use meanpath_script::Observation;

/// A past time this close to one that is asked for, 30 milliseconds, is that time.
const ROUNDING: f64 = 1e-9;

/// Some times until today, each with an asset's price.
pub type Series = Vec<(f64, f64)>;

/// For each asset, its series in the order of time.
pub(crate) struct PastPrices(Vec<Series>);

impl PastPrices {
    pub(crate) fn new(mut all: Vec<Series>, assets: usize) -> Result<Self, Invalid> {
        const KEY: &str = "contract.past_prices";
        if !all.is_empty() && all.len() != assets {
            let problem =
                format!("there are {} series of past prices for {assets} assets", all.len());
            return Err(Invalid::new(KEY, problem, "give one for each asset"));
        }
        for series in &mut all {
            series.sort_by(|one, other| one.0.total_cmp(&other.0));
            for &(time, price) in series.iter() {
                checks::within(KEY, time, -limits::YEARS, 0.0)?;
                checks::within(KEY, price, -limits::PRICE, limits::PRICE)?;
            }
            if let Some(pair) = series.windows(2).find(|pair| pair[0].0 == pair[1].0) {
                return Err(Invalid::new(
                    KEY,
                    format!("the time {} has two prices", pair[0].0),
                    "keep one",
                ));
            }
        }
        Ok(Self(all))
    }

    pub(crate) fn value(&self, observation: Observation) -> Result<f64, String> {
        let series = self.0.get(observation.asset).map_or(&[][..], Vec::as_slice);
        let from_start =
            &series[series.partition_point(|own| own.0 < observation.start - ROUNDING)..];
        let within = from_start.iter().take_while(|own| own.0 <= observation.end + ROUNDING);
        observation.among(within.map(|own| own.1)).ok_or_else(|| {
            "give the market a `history` that has it; in Rust, give the contract `past_prices`"
                .into()
        })
    }
}
