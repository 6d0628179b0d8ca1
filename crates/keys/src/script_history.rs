//! The past prices that a script reads, from the history of each of its assets.

use meanpath::{Market, Observation};
use meanpath_input::Date;
use meanpath_market::internal::Lineup;

use crate::Calendar;
use crate::past::is_absence;
use crate::seasoning::{Histories, Wanted};

/// A history of days is searched for this many at most, which is the furthest that a time can be.
const MOST_DAYS: usize = 37_000;

pub(crate) struct ScriptHistory<'a> {
    pub(crate) histories: &'a Histories<'a>,
    pub(crate) calendar: &'a Calendar,
    pub(crate) market: &'a Market,
    pub(crate) lineup: Lineup,
}

impl ScriptHistory<'_> {
    /// The times and prices that an observation is made of, or what to do about their absence.
    pub(crate) fn prices(&self, wanted: Observation) -> Result<Vec<(f64, f64)>, String> {
        let Observation { asset, start, end, .. } = wanted;
        if start == end {
            return Ok(vec![(end, self.price(asset, end, self.calendar.date_of(end))?)]);
        }
        if let Some(times) = (self.histories.listed_times)(self.lineup.assets[asset], start, end) {
            let with_price = |time: f64| {
                Ok((time.clamp(start, end), self.price(asset, time, self.calendar.date_of(time))?))
            };
            return times.into_iter().map(with_price).collect();
        }
        let (mut prices, mut missing) = (Vec::new(), Vec::new());
        for (time, date) in self.days_between(start, end) {
            match self.price(asset, time, Some(date)) {
                Ok(price) => prices.push((time, price)),
                Err(remedy) if !is_absence(&remedy) => return Err(remedy),
                Err(remedy) => missing.extend(
                    (time < 0.0 && self.calendar.is_business_day(date)).then_some((date, remedy)),
                ),
            }
        }
        match missing.last() {
            Some((_, remedy)) if prices.is_empty() => Err(remedy.clone()),
            None if prices.is_empty() => {
                Err("give the market a `history`, and a `date` if that is a file".into())
            }
            Some((first, _)) => {
                (self.histories.warn)(format!(
                    "a script's highest or lowest price is taken over the days that the history has, and it lacks \
                     business days from {first} on: add them, or list them in the market's `holidays`"
                ));
                Ok(prices)
            }
            None => Ok(prices),
        }
    }

    /// The latest is first. There are none without a valuation date.
    fn days_between(&self, start: f64, end: f64) -> impl Iterator<Item = (f64, Date)> {
        let days = std::iter::successors(self.calendar.today(), |day| day.yesterday().ok())
            .take(MOST_DAYS);
        let timed = days.filter_map(|day| Some((self.calendar.years_to(day)?, day)));
        timed.skip_while(move |&(time, _)| time > end).take_while(move |&(time, _)| time >= start)
    }

    /// The price of the asset at this place among the script's, after any conversion.
    fn price(&self, place: usize, time: f64, date: Option<Date>) -> Result<f64, String> {
        let is_one_of_several = self.lineup.observed().len() > 1;
        let quote = |place: usize| {
            (self.histories.price)(Wanted {
                asset: self.lineup.assets[place],
                time,
                date,
                is_one_of_several,
            })
        };
        let own = quote(place)?;
        let Some(exchange) = self.lineup.converter(place) else { return Ok(own) };
        let rate_today = (time == 0.0).then(|| self.market.spot(self.lineup.assets[exchange.rate]));
        Ok(exchange.convert(own, quote(exchange.rate).or_else(|remedy| rate_today.ok_or(remedy))?))
    }
}
