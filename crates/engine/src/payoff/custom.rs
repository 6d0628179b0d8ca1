use std::fmt;
use std::sync::Arc;

use meanpath_contract::Invalid;
use meanpath_math::{LANES, Lanes};
use meanpath_paths::Timeline;

use super::definition::{Payoff, Smoothness};
use crate::method::Method;
use crate::program::{Buffers, PathStages, PathValue, ScaledRow, Stage};

type Function = Arc<dyn Fn(&[f64]) -> f64 + Send + Sync>;

/// A payoff of your own, for [`Pricer::price_custom`](crate::Pricer::price_custom).
///
/// It gets every model, sampler, construction and group, importance sampling, the `underlying`
/// control, tolerances, Greeks, threads and error bars.
///
/// ```
/// use meanpath::{CustomPayoff, Market, Method, Pricer};
///
/// // A call that is struck at the money half a year from now.
/// let payoff = CustomPayoff::new([0.5, 1.0], |prices| (prices[1] - prices[0]).max(0.0))?;
/// let market = Market::builder().spot(100.0).rate(0.05).volatility(0.2).build()?;
/// let valuation = Pricer::new().price_custom(&payoff, &market, &Method::auto())?;
/// assert!((valuation.price().value() - 6.8887).abs() < 0.02);
/// # Ok::<(), meanpath::Error>(())
/// ```
#[derive(Clone)]
pub struct CustomPayoff {
    times: Vec<f64>,
    function: Function,
}

impl CustomPayoff {
    /// `function` gets one path: for each of `times` in turn, the price of each asset. It returns the
    /// cash that is paid at the latest of them. Time 0 gives the spot. Each price is in its own currency, and the
    /// cash is in the first asset's.
    pub fn new(
        times: impl Into<Vec<f64>>,
        function: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
    ) -> Result<Self, Invalid> {
        let times = times.into();
        if let Some(past) = times.iter().find(|&&time| time < 0.0) {
            return Err(Invalid::new(
                "times",
                format!("time {past} is in the past"),
                "give 0 or later",
            ));
        }
        Timeline::new(times.iter().copied())?;
        Ok(Self { times, function: Arc::new(function) })
    }

    pub(crate) fn expiry(&self) -> f64 {
        self.times.iter().copied().fold(0.0, f64::max)
    }

    pub(crate) fn times(&self) -> &[f64] {
        &self.times
    }

    pub(crate) fn aged(&self, elapsed: f64) -> Self {
        Self {
            times: self.times.iter().map(|time| (time - elapsed).max(0.0)).collect(),
            ..self.clone()
        }
    }
}

impl fmt::Debug for CustomPayoff {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CustomPayoff").field("times", &self.times).finish_non_exhaustive()
    }
}

impl Payoff for &CustomPayoff {
    fn value(&self, paths: &mut PathStages) -> Result<PathValue, Invalid> {
        Ok(value(paths, self))
    }

    /// Nothing is known of the function.
    fn smoothness(&self, _: &Method) -> Smoothness {
        Smoothness::Jumpy
    }
}

fn value(paths: &mut PathStages, payoff: &CustomPayoff) -> PathValue {
    let assets: Vec<_> =
        (0..paths.model.prices().len()).map(|asset| paths.read_prices(asset)).collect();
    let indices = payoff.times.iter().map(|&time| paths.timeline.index_of(time));
    let prices =
        indices.flat_map(|index| assets.iter().map(move |asset| asset.at(index))).collect();
    let cash = paths.program.add(Call { prices, function: payoff.function.clone() });
    PathValue::default().with(cash.start, paths.model.discount(payoff.expiry()))
}

struct Call {
    prices: Vec<ScaledRow>,
    function: Function,
}

impl PartialEq for Call {
    fn eq(&self, other: &Self) -> bool {
        self.prices == other.prices && Arc::ptr_eq(&self.function, &other.function)
    }
}

impl Stage for Call {
    fn run(&self, earlier: &[Lanes], own: &mut [Lanes], buffers: &mut Buffers) {
        for lane in 0..LANES {
            buffers.path.clear();
            buffers
                .path
                .extend(self.prices.iter().map(|price| price.scale * earlier[price.row][lane]));
            own[0][lane] = (self.function)(&buffers.path);
        }
    }
}

#[cfg(test)]
mod tests {
    use meanpath_contract::Market;
    use meanpath_market::internal::WholeMarket;

    use super::super::definition::Conditioning;
    use super::*;

    /// A custom payoff overrides no default, so these are the defaults.
    #[test]
    fn the_defaults_of_a_payoff_claim_nothing() {
        let market = Market::builder().spot(1.0).rate(0.0).volatility(0.2).build().unwrap();
        let model = &WholeMarket(&market).whole_model(&[1.0]).unwrap();
        let payoff = &CustomPayoff::new([1.0], |prices| prices[0]).unwrap();
        let claims = [
            payoff.is_average(),
            payoff.is_piecewise_linear(),
            payoff.is_settled_by_equal_control(),
            payoff.follows_pricing_equation(),
            payoff.rises_with_volatility(),
            payoff.early_exercise().is_ok(),
            payoff.ending(model).is_some(),
            payoff.usual_approximation().is_some(),
            !payoff.estimators(model, &Method::auto()).is_empty(),
            !matches!(payoff.conditioning(model), Conditioning::Refused(_)),
        ];
        assert_eq!(claims, [false; 10]);
    }
}
