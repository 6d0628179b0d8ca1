//! The volatility of one price. An American option first loses what its early exercise is worth at that
//! volatility, so the search has the volatility on both sides.

use meanpath_calibration::black;
use meanpath_contract::{Contract, Invalid, Market, OptionType, Schedule, limits};
use meanpath_grid::Grid;

use crate::implied::SetAside;
use crate::prices::OptionPrice;
use crate::series::Series;

/// Early exercise is valued to this share of the forward.
const TOLERANCE: f64 = 1e-6;
/// A grid values it where the integral equation cannot. It is a difference, whose errors mostly cancel.
const GRID_STEPS: usize = 24;
/// A secant step this small, as a share of the volatility, leaves far less than a tick.
const LAST_STEP: f64 = 1e-3;
const MOST_STEPS: usize = 12;
const LEAST_VOLATILITY: f64 = 1e-3;
const FIRST_GUESS: f64 = 0.3;

/// How a chain's options are exercised and paid for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Style {
    pub(crate) is_american: bool,
    pub(crate) is_margined: bool,
}

/// The market of one series.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub(crate) forward: f64,
    pub(crate) discount: f64,
    pub(crate) expiry: f64,
    spot: f64,
    pub(crate) is_american: bool,
    /// The whole market, if it pays cash dividends before the expiry.
    with_dividends: Option<&'a Market>,
}

impl<'a> Setting<'a> {
    /// `first_dividend` is the time of the market's first cash dividend.
    pub(crate) fn new(
        series: &Series,
        market: &'a Market,
        first_dividend: Option<f64>,
        style: Style,
    ) -> Self {
        let (expiry, future) = (series.expiry, series.future.map(|(_, price)| price));
        Self {
            forward: future.unwrap_or_else(|| market.forward(0, expiry)),
            discount: if style.is_margined { 1.0 } else { market.discount(expiry) },
            expiry,
            spot: future.unwrap_or_else(|| market.spot(0)),
            is_american: style.is_american,
            with_dividends: first_dividend.filter(|&time| time <= expiry).map(|_| market),
        }
    }

    /// The same, with the price moved so that it has this forward.
    pub(crate) fn at_forward(self, forward: f64) -> Self {
        Self { forward, spot: self.spot * (forward / self.forward), ..self }
    }

    /// The volatility of a European option with this premium.
    pub(crate) fn black_volatility(
        &self,
        price: &OptionPrice,
        premium: f64,
    ) -> Result<f64, SetAside> {
        let time_value = (premium / self.discount
            - price.option.payoff(self.forward, price.strike))
            / self.forward;
        let (log_strike, root) = ((price.strike / self.forward).ln(), self.expiry.sqrt());
        match black::implied_std_dev(log_strike, time_value, FIRST_GUESS * root)
            .map(|own| own / root)
        {
            Some(volatility) if (LEAST_VOLATILITY..=limits::VOLATILITY).contains(&volatility) => {
                Ok(volatility)
            }
            _ if time_value > black::time_value(log_strike, root) => Err(SetAside::TooDear),
            _ => Err(SetAside::NoTimeValue),
        }
    }

    /// The slope of a premium in the volatility.
    pub(crate) fn vega(&self, strike: f64, volatility: f64) -> f64 {
        let root = self.expiry.sqrt();
        self.discount
            * self.forward
            * root
            * black::vega((strike / self.forward).ln(), volatility * root)
    }

    /// What an option's premium would be without early exercise.
    pub(crate) fn european_premium(&self, price: &OptionPrice) -> Result<f64, SetAside> {
        let premium = price.middle();
        if !self.is_american {
            return Ok(premium);
        }
        if premium <= price.option.payoff(self.spot, price.strike) + TOLERANCE * self.forward {
            return Err(SetAside::NoTimeValue);
        }
        let (mut volatility, mut before) = (self.black_volatility(price, premium)?, None);
        for _ in 0..MOST_STEPS {
            let early = self.early_exercise(price, volatility).map_err(|_| SetAside::TooDear)?;
            let excess = self.black_volatility(price, premium - early)? - volatility;
            let step = before.map_or(excess, |(earlier, its_excess): (f64, f64)| {
                excess * (volatility - earlier) / (its_excess - excess)
            });
            before = Some((volatility, excess));
            volatility = (volatility + step).clamp(0.5 * volatility, limits::VOLATILITY);
            if step.abs() < LAST_STEP * volatility {
                return Ok(self.black_premium(price, volatility));
            }
        }
        Err(SetAside::NoTimeValue)
    }

    fn black_premium(&self, price: &OptionPrice, volatility: f64) -> f64 {
        let time_value =
            black::time_value((price.strike / self.forward).ln(), volatility * self.expiry.sqrt());
        self.discount
            * (self.forward * time_value + price.option.payoff(self.forward, price.strike))
    }

    /// An American option's value less the European one's, under one flat volatility.
    fn early_exercise(&self, price: &OptionPrice, volatility: f64) -> Result<f64, Invalid> {
        let european = Contract::vanilla(price.option).strike(price.strike).expiry(self.expiry);
        let american = european.clone().exercise(Schedule::continuous()).build()?;
        let market = match self.with_dividends {
            Some(market) => market.to_builder().volatility(volatility).build()?,
            None => {
                let rate = -self.discount.ln() / self.expiry;
                let dividend = rate - (self.forward / self.spot).ln() / self.expiry;
                let (earned, forgone) = if price.option == OptionType::Put {
                    (rate, dividend)
                } else {
                    (dividend, rate)
                };
                if earned <= 0.0 && earned <= forgone {
                    return Ok(0.0);
                }
                // A stale spot can give a short expiry any yield. It is the forward that must be kept.
                let dividend = dividend.clamp(-limits::RATE, limits::RATE);
                let spot = self.forward * ((dividend - rate) * self.expiry).exp();
                let market = Market::builder()
                    .spot(spot)
                    .rate(rate)
                    .dividend(dividend)
                    .volatility(volatility)
                    .build()?;
                if let Ok(found) =
                    meanpath_analytic::american(&american, &market, TOLERANCE * self.forward, &[])
                {
                    return Ok(found.price.value() - self.black_premium(price, volatility));
                }
                market
            }
        };
        let grid = Grid::finite_difference().steps(GRID_STEPS);
        Ok(grid.solve(&american, &market)?.price - grid.solve(&european.build()?, &market)?.price)
    }
}
