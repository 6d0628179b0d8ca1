//! A history that is written into its market, as `{ times, values }`.

use meanpath::limits;

use crate::{Calendar, Diagnostic, Node, Section};

/// Two times this close are one: half a minute, so that a twelfth of a year may be typed with seven decimals.
const SAME_TIME: f64 = 1e-6;

/// Times and prices, earliest first.
pub(crate) struct ListedHistory(Vec<(f64, f64)>);

impl ListedHistory {
    /// Whether a `history` is written out, and is not a file's.
    pub(crate) fn is_listed(node: &Node) -> bool {
        node.get("times").or(node.get("values")).is_some()
    }

    pub(crate) fn read(node: &Node, calendar: &Calendar) -> Result<Self, Diagnostic> {
        let section = Section::new(node, &["times", "values"])?;
        let times = section
            .require("times", "[2027-01-04, 2027-01-05]")?
            .each(|time| calendar.time(time))?;
        let values = section.require("values", "[80.5, 81.2]")?.each(Node::amount)?;
        if times.len() != values.len() {
            let problem =
                format!("the history has {} times and {} values", times.len(), values.len());
            return Err(node.fault(problem, "give one value for each time"));
        }
        let mut prices: Vec<(f64, f64)> = times.into_iter().zip(values).collect();
        prices.sort_by(|one, other| one.0.total_cmp(&other.0));
        if let Some((time, price)) =
            prices.iter().find(|(time, price)| !(*time <= 0.0 && price.abs() <= limits::PRICE))
        {
            let problem =
                calendar.with_dates(&format!("the history has the price {price} at time {time}"));
            return Err(node.fault(
                problem,
                "give finite prices up to today; in years, a past time is negative",
            ));
        }
        match prices.windows(2).find(|pair| pair[1].0 - pair[0].0 < SAME_TIME) {
            Some(pair) => Err(node.fault(
                calendar.with_dates(&format!("the history has two prices at time {}", pair[0].0)),
                "keep one",
            )),
            None => Ok(Self(prices)),
        }
    }

    pub(crate) fn times_between(&self, start: f64, end: f64) -> Vec<f64> {
        let times = self.0.iter().map(|own| own.0);
        times.filter(|time| (start - SAME_TIME..=end + SAME_TIME).contains(time)).collect()
    }

    pub(crate) fn at(&self, time: f64) -> Option<f64> {
        let (listed, price) =
            *self.0.get(self.0.partition_point(|own| own.0 < time - SAME_TIME))?;
        (listed <= time + SAME_TIME).then_some(price)
    }
}
