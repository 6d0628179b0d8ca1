//! Whose past fixings a trade needs, and where in a history those are.

use crate::markets::DatedMarket;
use crate::{Account, Owner};
use meanpath_input::{Date, normalize};
use meanpath_market::internal::{Asset, WholeMarket};

use super::history::{History, Series};

/// A future is taken to be the front one for at least this many years before its roll: four weeks.
const LEAST_TIME_IN_FRONT: f64 = 27.0 / 365.0;

/// No exchange rate near 1 is likely to move by more in a year, as a log.
const LARGEST_YEARLY_MOVE: f64 = 0.8;

/// A history, with its column if the market has given one.
pub(super) type Source<'a> = (&'a History, Option<usize>);

pub(crate) struct Subject<'a> {
    /// Empty if nothing names it.
    pub(crate) asset: &'a str,
    /// The future that the trade names in place of the front one.
    pub(crate) future: Option<&'a str>,
    pub(crate) market_number: usize,
    pub(crate) market: &'a DatedMarket,
    pub(crate) owner: &'a Owner,
    /// Whether its market's `history` is that of other markets too.
    pub(crate) shares_history: bool,
    /// Whether the fixing takes other markets' prices too.
    pub(crate) is_one_of_several: bool,
}

/// How a market's futures stood on a past day, by their names as `normalize` spells them.
#[derive(Default)]
pub(crate) struct Order {
    /// `None` where one that has since expired may have been in front.
    pub(crate) front: Option<String>,
    pub(crate) behind: Vec<String>,
}

pub(crate) fn for_name(name: &str) -> String {
    if name.is_empty() { String::new() } else { format!(" for {name:?}") }
}

impl Subject<'_> {
    pub(crate) fn order_on(&self, date: Date) -> Order {
        let strip =
            WholeMarket(&self.market.market).forwards().assets().iter().find_map(Asset::strip);
        let (Some(strip), Some(time)) = (strip, self.market.calendar.years_to(date)) else {
            return Order::default();
        };
        let number = strip.front(time);
        let is_known = number > 0 || strip.futures()[0].roll - time <= LEAST_TIME_IN_FRONT;
        let mut names = strip.futures()[number..].iter().map(|future| normalize(&future.name));
        Order { front: names.next().filter(|_| is_known), behind: names.collect() }
    }

    /// Whether a source is that of several markets, and does not say which of its prices are this one's.
    pub(super) fn is_unnamed_in(&self, (history, given): Source) -> bool {
        let asset = normalize(self.asset);
        let has_column =
            history.column(&asset).is_some_and(|own| given.is_none_or(|given| given == own));
        let has_label = history
            .product_column()
            .is_some_and(|column| history.names_in(column).contains(&asset));
        self.shares_history
            && !(has_column || has_label || history.has_rows_of(&asset) || history.stem() == asset)
    }

    /// Whether a past price of an exchange rate is much nearer to the inverse of today's, and too far from that
    /// itself to have moved there in the time.
    pub(super) fn looks_inverted(&self, price: f64, time: f64) -> bool {
        let market = &self.market.market;
        let (gap, gap_to_inverse) = ((price / market.spot(0)).ln(), (price * market.spot(0)).ln());
        WholeMarket(market).is_exchange_rate(0)
            && gap.abs() > (2.0 * gap_to_inverse.abs()).max(LARGEST_YEARLY_MOVE * time.abs().sqrt())
    }

    /// Where a source has the rows named `rows_of`, and the column of `asset`. A choice is reported.
    pub(super) fn series<'a>(
        &self,
        (history, given): Source<'a>,
        rows_of: &'a str,
        asset: &'a str,
    ) -> Result<Series<'a>, String> {
        let file = &history.account.name;
        let rows_of = match history.assets().len() {
            _ if history.has_rows_of(rows_of) => rows_of,
            1 if rows_of.is_empty() => history.assets().next().unwrap_or_default(),
            2.. if rows_of.is_empty() => {
                return Err(format!("{file} has several assets: fill the trade's `asset` column"));
            }
            _ => "",
        };
        let (column, is_choice) =
            given.map(|column| (column, false)).or_else(|| history.values_of(asset)).ok_or_else(|| {
                format!(
                    "say which column of {file} has it, by history = {{ file, column }} in the market: {}",
                    history.choices()
                )
            })?;
        if is_choice {
            self.refuse_another_market(history, history.header().cell(column))?;
            let what = format!("past fixings{}", for_name(self.asset));
            history.account.report_column(&what, history.header(), &[column]);
        }
        Ok(Series {
            rows_of,
            labels: self.product_label(history, asset)?.into_iter().collect(),
            column,
        })
    }

    /// A column such as `product` picks the rows, if it has the asset's name.
    fn product_label<'a>(
        &self,
        history: &History,
        asset: &'a str,
    ) -> Result<Option<(usize, &'a str)>, String> {
        let Some(column) = history.product_column().filter(|_| !asset.is_empty()) else {
            return Ok(None);
        };
        let products = history.names_in(column);
        if products.contains(asset) {
            return Ok(Some((column, asset)));
        }
        products.iter().try_for_each(|name| self.refuse_another_market(history, name))?;
        let names = Account::list(products.iter().map(|name| format!("{name:?}")));
        history
            .account
            .report(format_args!("the rows of {names} are read{}", for_name(self.asset)));
        Ok(None)
    }

    fn refuse_another_market(&self, history: &History, name: &str) -> Result<(), String> {
        if self.owner.is_another_market(name) {
            return Err(format!(
                "the prices in {} are those of another market, {name:?}: add those of {:?}",
                history.account.name, self.asset
            ));
        }
        Ok(())
    }
}
