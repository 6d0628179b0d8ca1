//! A strip of futures. Each is a martingale, and an observation reads the front one.

use std::sync::Arc;

use crate::invalid::Invalid;
use crate::needs::Needs;
use crate::quotes::{Future, FutureName};

/// A refusal lists the names of this many futures.
const MOST_LISTED: usize = 24;

/// A future that has not expired.
#[derive(Clone, Debug, PartialEq)]
pub struct LiveFuture {
    /// Its name, as it was given.
    pub name: Arc<str>,
    /// Its last day.
    pub expiry: f64,
    /// The last time at which it is the front future.
    pub roll: f64,
    /// Its price today.
    pub price: f64,
}

/// One or more futures, earliest first. They are known by their numbers in that order.
#[derive(Clone, Debug, PartialEq)]
pub struct Strip(Arc<[LiveFuture]>);

impl Strip {
    pub(super) fn new(futures: &[Future]) -> Self {
        let live = |future: &Future| LiveFuture {
            name: future.name.clone(),
            expiry: future.expiry,
            roll: future.roll_time(),
            price: future.price,
        };
        Self(futures.iter().map(live).collect())
    }

    /// Its futures.
    pub fn futures(&self) -> &[LiveFuture] {
        &self.0
    }

    /// The number of the future that an observation at `time` reads; the last one, after them all.
    pub fn front(&self, time: f64) -> usize {
        self.0.partition_point(|future| future.roll < time).min(self.0.len() - 1)
    }

    pub(crate) fn front_future(&self, time: f64) -> &LiveFuture {
        &self.0[self.front(time)]
    }

    /// The times at which one future gives way to the next, from today on.
    pub(crate) fn rolls(&self) -> impl Iterator<Item = f64> {
        let rolls = self.0[..self.0.len() - 1].iter().map(|future| future.roll);
        rolls.filter(|&roll| roll >= 0.0)
    }

    pub(crate) fn number_of(&self, name: &str) -> Result<usize, Invalid> {
        let wanted = FutureName::new(name);
        self.0.iter().position(|future| FutureName::new(&future.name) == wanted).ok_or_else(|| {
            let names: Vec<&str> = self.0.iter().take(MOST_LISTED).map(|own| &*own.name).collect();
            let problem = format!("the market has no future {name:?} that has not expired");
            Invalid::new("contract.future", problem, format!("use one of: {}", names.join(", ")))
        })
    }

    /// The numbers of the futures that a contract reads. One that reads none still gets the front one.
    pub(crate) fn numbers_read_by(&self, needs: &Needs) -> Result<Vec<usize>, Invalid> {
        if let Some(name) = needs.future {
            let number = self.number_of(name)?;
            let LiveFuture { name, expiry, .. } = &self.0[number];
            let Some(late) = needs.first_reading_after(*expiry) else { return Ok(vec![number]) };
            let problem =
                format!("the price is read at time {late}, and {name} has its expiry at {expiry}");
            return Err(Invalid::new("contract.future", problem, "name a later future"));
        }
        let LiveFuture { name, roll, .. } = &self.0[self.0.len() - 1];
        if let Some(late) = needs.first_reading_after(*roll) {
            let problem = format!(
                "the price is read at time {late}, and the last future, {name}, rolls at {roll}"
            );
            return Err(Invalid::new(Future::KEY, problem, "add later futures"));
        }
        let mut numbers = Vec::new();
        needs.reading_times().map(|time| time.max(0.0)).for_each(|time| {
            // Most fixings read the same future as the one before, which saves a search.
            if !numbers.last().is_some_and(|&number| self.is_front(number, time)) {
                numbers.push(self.front(time));
            }
        });
        if let Some(start) = needs.continuous_from() {
            numbers.extend(self.front(start)..=self.front(needs.last_reading()));
        }
        if numbers.is_empty() {
            numbers.push(self.front(0.0));
        }
        numbers.sort_unstable();
        numbers.dedup();
        Ok(numbers)
    }

    fn is_front(&self, number: usize, time: f64) -> bool {
        time <= self.0[number].roll
            && self.0[..number].last().is_none_or(|before| before.roll < time)
    }

    /// The strip of the futures with these numbers.
    pub(crate) fn only(&self, numbers: &[usize]) -> Self {
        Self(numbers.iter().map(|&number| self.0[number].clone()).collect())
    }

    pub(super) fn age(&mut self, elapsed: f64) {
        for future in Arc::make_mut(&mut self.0) {
            (future.expiry, future.roll) = (future.expiry - elapsed, future.roll - elapsed);
        }
    }
}
