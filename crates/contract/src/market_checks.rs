//! From a builder's keys to a valid market.

use crate::curve::Accumulated;
use crate::given::Given;
use crate::market::{Asset, Carry, Market};
use crate::market_builder::MarketBuilder;
use crate::model::Model;
use crate::{Curve, Heston, Invalid, Jumps, dividends, invalid, limits};

impl Market {
    /// Starts a market. It needs a spot, a rate, and a volatility or Heston parameters.
    pub fn builder() -> MarketBuilder {
        MarketBuilder::default()
    }
}

impl MarketBuilder {
    /// The market, or the first fault found.
    pub fn build(self) -> Result<Market, Invalid> {
        let spots = invalid::required("market.spot", self.spots.as_deref(), "100")?;
        let count = invalid::count("market.spot", spots.len(), limits::ASSETS)?;
        self.check_combination(count)?;
        let rate = zero_rates(
            "market.rate",
            invalid::required("market.rate", self.rate.as_ref(), "0.05")?,
        )?;
        let asset = |(index, &spot): (usize, &f64)| {
            let spot = invalid::price("market.spot", spot)?;
            let carry = match &self.forwards {
                Some(forwards) => Carry::Forwards(log_growth(&forwards[index], spot)?),
                None => Carry::Dividend(of_asset(
                    "market.dividend",
                    &self.dividends,
                    index,
                    count,
                    zero_rates,
                )?),
            };
            let variance =
                of_asset("market.volatility", &self.volatilities, index, count, total_variance)?;
            Ok(Asset { spot, carry, variance })
        };
        Ok(Market {
            assets: spots.iter().enumerate().map(asset).collect::<Result<_, Invalid>>()?,
            rate,
            dividends: self.cash_dividends.as_ref().map_or(Ok(Vec::new()), dividends::upcoming)?,
            given: Given::new(&self),
            loadings: self.correlation.as_ref().map_or(Ok(vec![1.0]), |c| c.loadings(count))?,
            model: Model::new(
                self.heston.map(checked_heston).transpose()?,
                self.jumps.map(checked_jumps).transpose()?,
            ),
        })
    }

    fn check_combination(&self, assets: usize) -> Result<(), Invalid> {
        if self.heston.is_none() {
            invalid::required("market.volatility", self.volatilities.as_ref(), "0.2")?;
        } else if self.volatilities.is_some() {
            return Err(Invalid::no_effect("market.volatility", "beside `heston`"));
        }
        if self.forwards.is_some() && self.dividends.is_some() {
            return Err(Invalid::no_effect("market.dividend", "beside `forwards`"));
        }
        if self.forwards.is_some() && self.cash_dividends.is_some() {
            let problem = "`forwards` already have the dividends in them";
            return Err(Invalid::new(
                "market.cash_dividends",
                problem,
                "remove one of the two keys",
            ));
        }
        if let Some(curves) = self.forwards.as_ref().filter(|curves| curves.len() != assets) {
            let problem =
                format!("there are {} forward curve(s) for {assets} spot(s)", curves.len());
            return Err(Invalid::new(
                "market.forwards",
                problem,
                "give a list, with one curve for each",
            ));
        }
        if assets == 1 {
            return match self.correlation {
                Some(_) => Err(Invalid::no_effect("market.correlation", "with one asset")),
                None => Ok(()),
            };
        }
        let one_asset_only = [
            ("cash_dividends", self.cash_dividends.is_some()),
            ("heston", self.heston.is_some()),
            ("jumps", self.jumps.is_some()),
        ];
        if let Some((name, _)) = one_asset_only.iter().find(|(_, set)| *set) {
            let problem = format!("`{name}` describes one asset, and the market has {assets}");
            return Err(Invalid::new(
                format!("market.{name}"),
                problem,
                "remove it, or give one spot",
            ));
        }
        invalid::required("market.correlation", self.correlation.as_ref(), "0.5").map(drop)
    }
}

/// One asset's curve from a list that holds one for all or one for each; 0 without a list.
fn of_asset(
    key: &str,
    curves: &Option<Vec<Curve>>,
    asset: usize,
    assets: usize,
    accumulate: fn(&str, &Curve) -> Result<Accumulated, Invalid>,
) -> Result<Accumulated, Invalid> {
    match curves.as_deref() {
        None => accumulate(key, &Curve::from(0.0)),
        Some([shared]) => accumulate(key, shared),
        Some(each) if each.len() == assets => accumulate(key, &each[asset]),
        Some(each) => Err(Invalid::new(
            key,
            format!("there are {} values for {assets} spot(s)", each.len()),
            "give one for all assets or one for each; a curve is { times = [...], values = [...] }",
        )),
    }
}

fn zero_rates(key: &str, curve: &Curve) -> Result<Accumulated, Invalid> {
    curve.validate(key, |key, rate| invalid::yearly(key, rate, -limits::RATE, limits::RATE))?;
    Ok(curve.accumulated(|rate| rate))
}

fn total_variance(key: &str, curve: &Curve) -> Result<Accumulated, Invalid> {
    curve.validate(key, |key, value| invalid::yearly(key, value, 0.0, limits::VOLATILITY))?;
    for ((t0, v0), (t1, v1)) in curve.pillars().zip(curve.pillars().skip(1)) {
        if v1 * v1 * t1 < v0 * v0 * t0 * (1.0 - 1e-14) {
            let least = (v0 * (t0 / t1).sqrt() * 1e6).ceil() / 1e6;
            return Err(Invalid::new(
                key,
                format!(
                    "total variance falls between the pillar at time {t0} (volatility {v0}) and \
                     the pillar at time {t1} (volatility {v1})"
                ),
                format!("the later volatility must be at least {least}"),
            ));
        }
    }
    Ok(curve.accumulated(|volatility| volatility * volatility))
}

fn log_growth(forwards: &Curve, spot: f64) -> Result<Accumulated, Invalid> {
    const KEY: &str = "market.forwards";
    forwards.validate(KEY, invalid::price)?;
    let Some(times) = &forwards.times else {
        let remedy = "give a curve: { times = [...], values = [...] }";
        return Err(Invalid::new(KEY, "forwards have no times", remedy));
    };
    if times[0] == 0.0 && forwards.values[0] != spot {
        let problem = format!("today's forward {} is not the spot {spot}", forwards.values[0]);
        return Err(Invalid::new(KEY, problem, "remove that pillar"));
    }
    let knots = forwards.pillars().map(|(time, forward)| (time, (forward / spot).ln())).collect();
    Ok(Accumulated { knots, tail_slope: 0.0 })
}

fn checked_heston(heston: Heston) -> Result<Heston, Invalid> {
    let most_variance = limits::VOLATILITY * limits::VOLATILITY;
    invalid::within("market.heston.v0", heston.v0, 0.0, most_variance)?;
    invalid::within("market.heston.kappa", heston.kappa, 0.0, 100.0)?;
    invalid::within("market.heston.theta", heston.theta, 0.0, most_variance)?;
    invalid::within("market.heston.vol_of_vol", heston.vol_of_vol, 0.0, 10.0)?;
    invalid::within("market.heston.rho", heston.rho, -1.0, 1.0)?;
    Ok(heston)
}

fn checked_jumps(jumps: Jumps) -> Result<Jumps, Invalid> {
    invalid::within("market.jumps.intensity", jumps.intensity, 0.0, 1000.0)?;
    invalid::within("market.jumps.mean", jumps.mean, -5.0, 2.0)?;
    invalid::within("market.jumps.std_dev", jumps.std_dev, 0.0, 2.0)?;
    Ok(jumps)
}
