//! Markets that many rows share. Each is read, and its smiles are fitted, once.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use meanpath::Market;

use crate::{Calendar, Diagnostic, Node, market};

/// A sweep or a book with more markets than this starts again.
const MOST_KEPT: usize = 1024;

/// A market, and the calendar that it was read by.
pub struct DatedMarket {
    pub market: Market,
    pub calendar: Calendar,
}

impl DatedMarket {
    /// With `is_flat`, its `volatility` replaces any smile, and those of futures.
    pub fn read(node: &Node, is_flat: bool) -> Result<Arc<Self>, Diagnostic> {
        let (market, calendar) = market::read(node, is_flat)?;
        Ok(Arc::new(Self { market, calendar: calendar.sealed() }))
    }
}

type Slot = Arc<OnceLock<Option<Arc<DatedMarket>>>>;

#[derive(Default)]
pub struct Markets(Mutex<HashMap<String, Slot>>);

impl Markets {
    /// The market of a node, which is that of any other with the same `key`.
    pub fn read(
        &self,
        key: String,
        node: &Node,
        is_flat: bool,
    ) -> Result<Arc<DatedMarket>, Diagnostic> {
        let slot = {
            let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            if kept.len() > MOST_KEPT {
                kept.clear();
            }
            kept.entry(key).or_default().clone()
        };
        // A fault is found again for each row, at that row's own place.
        let shared = slot.get_or_init(|| DatedMarket::read(node, is_flat).ok());
        shared.clone().map_or_else(|| DatedMarket::read(node, is_flat), Ok)
    }
}
