//! The currency of a book's totals: each trade's own, or one for them all, at today's exchange rates.

use std::collections::HashMap;
use std::sync::Arc;

use meanpath_keys::{Case, Diagnostic, Node, unknown};
use meanpath_market::internal::currency_code;

use crate::desk::{Conversion, Desk};

/// The currency in which a trade is added to a total.
#[derive(Clone, Debug)]
pub(crate) struct Totalled {
    /// Empty in a market without currencies.
    pub(crate) currency: Arc<str>,
    /// What one unit of the trade's own currency is worth in it.
    pub(crate) rate: f64,
}

impl Desk {
    /// The same desk with every total in this currency, if one is given.
    pub fn in_currency(mut self, currency: Option<&Node>) -> Result<Self, Diagnostic> {
        let Some(node) = currency else { return Ok(self) };
        let tables = self.file.markets.iter().filter_map(|market| market.node.get("rates"));
        let known: Vec<Arc<str>> =
            tables.flat_map(Node::entries).map(|(code, ..)| currency_code(code)).collect();
        let wanted = currency_code(&node.text()?);
        if known.is_empty() {
            return Err(node.fault(
                "the market has no currencies to convert between",
                "give it `rates`, and a market with a `pair` for each exchange rate",
            ));
        }
        if !known.contains(&wanted) {
            let mut names: Vec<&str> = known.iter().map(|code| &**code).collect();
            names.sort_unstable();
            names.dedup();
            return Err(unknown("currency", &wanted, &names, &node.origin));
        }
        // Each currency is reached by the fewest pairs: today's cross rates need no volatility.
        let (mut worths, mut waiting) =
            (HashMap::from([(wanted.clone(), 1.0)]), vec![wanted.clone()]);
        while let Some(reached) = waiting.pop() {
            for other in &known {
                if let Some(number) = self
                    .file
                    .pairs_of(other, &reached)
                    .next()
                    .filter(|_| !worths.contains_key(other))
                {
                    let pair = &self.file.read(number)?.0.market;
                    let price = if pair.currency(0) == Some(&reached) {
                        pair.spot(0)
                    } else {
                        pair.spot(0).recip()
                    };
                    worths.insert(other.clone(), worths[&reached] * price);
                    waiting.insert(0, other.clone());
                }
            }
        }
        self.conversion = Some(Conversion { currency: wanted, worths });
        Ok(self)
    }

    /// How a case is added to totals; refused if its currency cannot be converted into theirs.
    pub(crate) fn totalled(&self, case: &Case) -> Result<Totalled, Diagnostic> {
        let own = self.file.has_currencies().then(|| case.currency()).flatten();
        let Some(Conversion { currency: wanted, worths }) = &self.conversion else {
            return Ok(Totalled { currency: own.unwrap_or_default(), rate: 1.0 });
        };
        let Some(own) = &own else {
            case.check_market()?;
            return Err(Diagnostic::about(
                "--currency",
                "the trade's market has no currency",
                "give it `rates`",
            ));
        };
        let rate = worths.get(own).ok_or_else(|| {
            let problem = format!("no exchange rates lead from the trade's {own} to {wanted}");
            Diagnostic::about(
                "--currency",
                problem,
                format!("add a market with pair = \"{own}{wanted}\""),
            )
        })?;
        Ok(Totalled { currency: wanted.clone(), rate: *rate })
    }
}
