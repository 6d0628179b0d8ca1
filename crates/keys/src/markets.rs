//! Markets that many rows share. Each is read once, whether it is sound or not.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use meanpath::{Implied, Market};
use meanpath_market::internal::WholeMarket;

use crate::files::Files;
use crate::tables::{Notices, Weight};
use crate::{Calendar, Diagnostic, Node, market};

/// A sweep or a book with more markets than this starts again.
const MOST_KEPT: usize = 1024;

/// A market, and the calendar that it was read by.
pub struct DatedMarket {
    pub market: Market,
    pub calendar: Calendar,
    /// What became of the prices of its chain.
    pub chain: Option<Implied>,
}

impl DatedMarket {
    /// The first fault that no market would quote, at its place in `node`, which it was read from.
    pub fn first_slip(&self, node: &Node) -> Option<Diagnostic> {
        WholeMarket(&self.market).slips().next().map(|slip| self.calendar.locate(slip, node))
    }

    /// Each fault that refuses the contracts that need its quotes, in words.
    pub fn refusals(&self) -> impl Iterator<Item = String> {
        let refusals = WholeMarket(&self.market).refusals();
        refusals.map(|refusal| {
            format!("{}; {}", self.calendar.with_dates(refusal.problem()), refusal.remedy())
        })
    }
}

type Outcome = Result<Arc<DatedMarket>, Diagnostic>;

/// Reads markets, and tells the user of the quotes that they leave out.
pub struct Markets {
    kept: Mutex<HashMap<String, Arc<OnceLock<Outcome>>>>,
    notices: Notices,
}

impl Markets {
    /// Its notices go with those of `files`.
    pub fn new(files: &Files) -> Self {
        Self { kept: Mutex::default(), notices: files.notices() }
    }

    /// The market of a node. With `is_flat`, its `volatility` replaces any smile, and those of futures.
    pub fn read(&self, node: &Node, is_flat: bool) -> Outcome {
        let market::Read { market, calendar, chain } = market::read(node, is_flat, &self.notices)?;
        for left_out in WholeMarket(&market).left_out() {
            self.notices.add(Weight::Warning, &calendar.locate(left_out, node).to_line());
        }
        Ok(Arc::new(DatedMarket { market, calendar: calendar.sealed(), chain }))
    }

    /// The same, or the market or the fault of an earlier node with this `key`.
    pub fn read_once(&self, key: String, node: &Node, is_flat: bool) -> Outcome {
        let slot = {
            let mut kept = self.kept.lock().unwrap_or_else(PoisonError::into_inner);
            if kept.len() > MOST_KEPT {
                kept.clear();
            }
            kept.entry(key).or_default().clone()
        };
        slot.get_or_init(|| self.read(node, is_flat)).clone()
    }
}
