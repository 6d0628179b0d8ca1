//! A spot price, which grows by its carry and drops by its cash dividends.

use meanpath_calibration::LevelDrop;

use crate::accumulated::{Accumulated, Knot};
use crate::invalid::Invalid;
use crate::quotes::{AssetQuotes, Curve, Quotes};

/// The log of a ratio of two prices is right to about this, after both have been moved.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// A cash dividend. The price drops by its amount, but not below 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dividend {
    /// When the price drops. An observation at this time sees the drop.
    pub time: f64,
    /// By how much.
    pub amount: f64,
}

/// What makes the forward grow.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Carry {
    /// The zero rate less the dividend yield, each times the time.
    Yield { rate: Accumulated, dividend: Accumulated },
    /// The log of the given forward over the spot; and the zero rate times the time, which does not move that.
    Forwards { growth: Accumulated, rate: Accumulated },
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Spot {
    pub(crate) price: f64,
    pub(crate) carry: Carry,
    /// The cash dividends still to come, earliest first. A past one is in the price already.
    pub(crate) dividends: Vec<Dividend>,
}

impl Spot {
    pub(super) fn new(quotes: &AssetQuotes, market: &Quotes) -> Self {
        let rate = market.zero_rates(quotes.currency.as_deref());
        let price = quotes.spot.unwrap_or_default();
        let carry = match (&quotes.forwards, &quotes.dividend) {
            (Some(forwards), _) => {
                let knot =
                    |(time, forward): (f64, f64)| Knot { time, value: (forward / price).ln() };
                let knots = forwards.pillars().map(knot).collect();
                Carry::Forwards { growth: Accumulated { knots, tail_slope: 0.0 }, rate }
            }
            (None, dividend) => {
                let dividend = dividend.as_ref().map(|curve| curve.accumulated(|yearly| yearly));
                let foreign_rate =
                    quotes.foreign_currency().map(|foreign| market.zero_rates(Some(foreign)));
                Carry::Yield {
                    rate,
                    dividend: dividend.or(foreign_rate).unwrap_or(Accumulated::straight(0.0)),
                }
            }
        };
        let upcoming = quotes.cash_dividends.iter().flat_map(Curve::pillars);
        let dividends = upcoming.map(|(time, amount)| Dividend { time, amount });
        Self { price, carry, dividends: dividends.filter(|paid| paid.amount > 0.0).collect() }
    }

    /// Takes the bits of the growth before a move, where the two differ only by rounding. Forwards that
    /// moved with their spot then give equal stages, and a simulation runs those once.
    pub(crate) fn keep_bits_of(&mut self, unmoved: &Self) {
        if let (Carry::Forwards { growth: own, .. }, Carry::Forwards { growth: before, .. }) =
            (&mut self.carry, &unmoved.carry)
        {
            for (knot, before) in own.knots.iter_mut().zip(&before.knots) {
                if (knot.value - before.value).abs() <= ROUNDING * before.value.abs().max(1.0) {
                    *knot = *before;
                }
            }
        }
    }

    /// The log of the forward over the spot, before any cash dividends.
    pub(crate) fn log_growth(&self, time: f64) -> f64 {
        match &self.carry {
            Carry::Yield { rate, dividend } => rate.at(time) - dividend.at(time),
            Carry::Forwards { growth, .. } => growth.at(time),
        }
    }

    /// The same, as a function of time.
    pub(crate) fn growth(&self) -> Accumulated {
        match &self.carry {
            Carry::Yield { rate, dividend } => {
                rate.combined(dividend, |rate, dividend| rate - dividend)
            }
            Carry::Forwards { growth, .. } => growth.clone(),
        }
    }

    /// The discount factor at its own yield, which for a currency is the foreign rate.
    pub(crate) fn own_discount(&self, time: f64) -> f64 {
        match &self.carry {
            Carry::Yield { dividend, .. } => (-dividend.at(time)).exp(),
            Carry::Forwards { growth, rate } => (growth.at(time) - rate.at(time)).exp(),
        }
    }

    /// Takes these forwards in place of its carry and its cash dividends.
    pub(crate) fn set_growth(&mut self, growth: Accumulated) {
        let (Carry::Yield { rate, .. } | Carry::Forwards { rate, .. }) = &self.carry;
        self.carry = Carry::Forwards { growth, rate: rate.clone() };
        self.dividends.clear();
    }

    /// The rate at which the forward grows today.
    pub(crate) fn drift_today(&self) -> f64 {
        match &self.carry {
            Carry::Yield { rate, dividend } => rate.slope_after(0.0) - dividend.slope_after(0.0),
            Carry::Forwards { growth, .. } => growth.slope_after(0.0),
        }
    }

    /// The forward that there would be without any cash dividends.
    pub(crate) fn forward_before_dividends(&self, time: f64) -> f64 {
        self.price * self.log_growth(time).exp()
    }

    pub(crate) fn forward(&self, time: f64) -> f64 {
        (self.price - self.paid_out_by(time)).max(0.0) * self.log_growth(time).exp()
    }

    pub(crate) fn dividends_paid_by(&self, end: f64) -> &[Dividend] {
        &self.dividends[..self.dividends.partition_point(|dividend| dividend.time <= end)]
    }

    /// The part of today's price that cash dividends pay out by `time`.
    pub(crate) fn paid_out_by(&self, time: f64) -> f64 {
        let paid = self.dividends_paid_by(time).iter();
        paid.map(|dividend| dividend.amount * (-self.log_growth(dividend.time)).exp()).sum()
    }

    /// Each cash dividend, as a share of the forward before any dividends.
    pub(crate) fn drops(&self) -> Vec<LevelDrop> {
        let drop = |&Dividend { time, amount }: &Dividend| LevelDrop {
            time,
            amount: amount / self.price * (-self.log_growth(time)).exp(),
        };
        self.dividends.iter().map(drop).collect()
    }

    /// The curves of its carry, each with its key.
    pub(crate) fn curves(&self) -> [Option<(&'static str, &Accumulated)>; 2] {
        match &self.carry {
            Carry::Yield { rate, dividend } => {
                [Some(("market.rate", rate)), Some(("market.dividend", dividend))]
            }
            Carry::Forwards { growth, .. } => [Some(("market.forwards", growth)), None],
        }
    }

    /// Refuses a time for which there is no forward.
    pub(crate) fn check_reaches(&self, time: f64) -> Result<(), Invalid> {
        let Carry::Forwards { growth, .. } = &self.carry else { return Ok(()) };
        let last = growth.times().last().unwrap_or(0.0);
        if time <= last {
            return Ok(());
        }
        let problem = format!("the price is read at time {time}, after the last forward at {last}");
        Err(Invalid::new(
            "market.forwards",
            problem,
            "extend the curve to that time; for a `chain`, give later expiries or a `dividend`",
        ))
    }

    pub(super) fn age(&mut self, elapsed: f64) {
        match &mut self.carry {
            Carry::Yield { rate, dividend } => {
                rate.age(elapsed);
                dividend.age(elapsed);
            }
            Carry::Forwards { growth, rate } => {
                growth.age(elapsed);
                rate.age(elapsed);
            }
        }
        self.dividends.retain(|dividend| dividend.time > elapsed);
        self.dividends.iter_mut().for_each(|dividend| dividend.time -= elapsed);
    }
}
