//! What may be a slip in a book, though every trade can be read.

use std::collections::BTreeSet;

use meanpath_input::{Date, Row, normalize};
use meanpath_keys::Account;

use crate::desk::Desk;
use crate::layout::months_of_strip;
use crate::trades::Trades;

impl Desk {
    /// Tells the user of each doubt about a book with this desk.
    pub fn review(&self, trades: &Trades) {
        let mut assets = trades.rows.iter().map(|row| trades.cell(row, "asset"));
        let (first, market) = (assets.next().unwrap_or_default(), &self.file.markets[0].node);
        let has_prices = market.get("spot").or(market.get("futures")).is_some();
        if !self.file.has_names()
            && has_prices
            && assets.any(|asset| asset != first && normalize(asset) != normalize(first))
        {
            trades.report("the book has several assets and one [market] for them all: give each a [markets.NAME] table");
        }
        self.review_added_markets(trades);
        self.review_dates(trades);
        self.review_currencies(trades);
        trades.review_strips();
    }

    /// A slip in a market's name after `--set` makes a new market, and changes no price.
    fn review_added_markets(&self, trades: &Trades) {
        for name in &self.added_markets {
            let number = self.file.find(name);
            let is_pair =
                number.is_some_and(|own| self.file.markets[own].node.get("pair").is_some());
            let mut read = trades
                .rows
                .iter()
                .filter_map(|row| self.market_numbers(trades, row).ok())
                .flatten();
            if !(is_pair || read.any(|own| Some(own) == number)) {
                trades.report(format_args!(
                    "--set adds the market {name:?}, which no trade reads: the markets are {}",
                    self.file.names().join(", ")
                ));
            }
        }
    }

    /// Without `rates`, a book's `currency` and `fx` are its own labels, and every trade is priced in one currency.
    fn review_currencies(&self, trades: &Trades) {
        if let Err(fault) = self.file.check_correlations() {
            trades.report(format_args!(
                "every trade on several markets is refused: {}",
                fault.to_line()
            ));
        }
        if self.file.has_currencies() {
            let is_short = |cell: &&str| {
                ["ccy", "cur", "curr"]
                    .iter()
                    .any(|word| normalize(cell).split('_').any(|own| own == *word))
                    || normalize(cell).ends_with("_currency")
            };
            if let Some(header) =
                trades.layout.header.cells().find(is_short).filter(|_| !trades.has("currency"))
            {
                trades.report(format_args!("each trade pays in its asset's currency, since the column {header:?} is not read: give --column \"currency={header}\""));
            }
            return;
        }
        if trades.rows.iter().any(|row| normalize(trades.cell(row, "fx")) == "fixing") {
            trades.report("the column `fx` has \"fixing\", and is not read because the market has no `rates`, so no price is converted");
        }
        let cells = trades.rows.iter().map(|row| trades.cell(row, "currency").to_uppercase());
        let currencies: BTreeSet<String> = cells.filter(|cell| !cell.is_empty()).collect();
        if currencies.len() > 1 {
            trades.report(format_args!(
                "the column `currency` has {}, and is not read because the market has no `rates`. Every trade is priced in its \
                 market's one currency, and the totals add them all: give the market `rates`, as in rates = {{ USD = 0.04, EUR = 0.02 }}",
                Account::list(currencies)
            ));
        }
    }

    /// A column of trade dates is often named `Date`, and is then read as the valuation date.
    fn review_dates(&self, trades: &Trades) {
        if self.market_overrides.iter().any(|(key, _)| key == "date") {
            return;
        }
        let mut first_own: Option<Date> = None;
        let replaced = trades.rows.iter().find_map(|row| {
            let own = trades.node(row, "date")?.date().ok()?;
            let market = &self.file.markets[self.market_numbers(trades, row).ok()?[0]].node;
            let usual = market
                .get("date")
                .map_or(Some(*first_own.get_or_insert(own)), |date| date.date().ok())?;
            (own != usual).then_some((row.line(), own, usual))
        });
        if let Some((line, own, usual)) = replaced {
            trades.report(format_args!(
                "the column `date` is read as each trade's valuation date, so line {line} is valued on {own} and \
                 not on {usual}; if it holds the dates of dealing, rename it to trade_date"
            ));
        }
    }
}

impl Trades {
    /// A quarter is priced as a row from its own first fixing is, and April has no 31st to start from.
    fn review_strips(&self) {
        let loses_month_end = |row: &&Row| {
            let day = |key: &'static str| self.node(row, key)?.date().ok();
            let is_monthly = ["fixings", "monitoring"]
                .iter()
                .any(|key| self.cell(row, key).eq_ignore_ascii_case("month"));
            is_monthly
                && months_of_strip(self.cell(row, "strip")) == Some(3)
                && day("first_fixing").zip(day("last_fixing")).is_some_and(|(first, last)| {
                    let year = first.year() + i16::from(first.month() > 4);
                    first.day() == 31
                        && Date::new(year, 5, 31).is_ok_and(|end_of_may| end_of_may <= last)
                })
        };
        if let Some(row) = self.rows.iter().find(loses_month_end) {
            self.report(format_args!(
                "the second quarter of the strip on line {} runs monthly from 30 April, so it fixes on 30 May and \
                 not on the 31st; for that, list its `fixings` in an experiment file",
                row.line()
            ));
        }
    }
}
