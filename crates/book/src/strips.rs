//! The contracts of one row: one for each period of a strip, each with its payment date.

use jiff::{Span, ToSpan};
use meanpath_input::{Date, Row};
use meanpath_keys::{Calendar, Diagnostic, Node, Value};

use crate::layout::months_of_strip;
use crate::terms::items;
use crate::trades::Trades;

const MOST_LAG: u64 = 2500;

fn dated(date: Date, like: &Node) -> Node {
    Node { value: Value::Date(date), origin: like.origin.clone() }
}

impl Trades {
    /// `today` is the valuation date. Periods of a strip that have been paid are left out.
    pub(crate) fn contracts(
        &self,
        row: &Row,
        today: Option<&Node>,
        calendar: &Calendar,
    ) -> Result<Vec<Node>, Diagnostic> {
        let Some(strip) = self.node(row, "strip") else {
            let mut contract = self.contract(row, self.window(row), today)?;
            self.add_payment(row, &mut contract, calendar)?;
            return Ok(vec![contract]);
        };
        if self.is_script(row) {
            return Err(strip.fault(
                "a script cannot be a strip",
                "leave the cell empty, and loop over the periods in the script",
            ));
        }
        let [.., holidays] = self.window(row);
        let has_schedule =
            ["fixings", "monitoring"].iter().any(|key| self.node(row, key).is_some());
        let mut contracts = Vec::new();
        for [first, last] in self.periods(row, &strip, calendar)? {
            let Some([first, last]) = self.on_schedule(row, [first, last])? else { continue };
            let window = [Some(dated(first, &strip)), Some(dated(last, &strip)), holidays.clone()];
            let mut contract =
                self.contract(row, if has_schedule { window } else { Default::default() }, today)?;
            contract.set("expiry", dated(last, &strip));
            let payment = self.add_payment(row, &mut contract, calendar)?.unwrap_or(last);
            contracts
                .extend(calendar.today().is_none_or(|today| payment >= today).then_some(contract));
        }
        if contracts.is_empty() {
            return Err(strip.fault("every period of the strip has been paid", "remove the trade"));
        }
        Ok(contracts)
    }

    /// The first and last day of each calendar month or quarter. Unless its fixings may fall on any day, a
    /// period ends on its last business day.
    fn periods(
        &self,
        row: &Row,
        strip: &Node,
        calendar: &Calendar,
    ) -> Result<Vec<[Date; 2]>, Diagnostic> {
        let months = months_of_strip(&strip.text()?).ok_or_else(|| {
            strip.fault(format!("{strip} is not a strip"), "write month or quarter")
        })?;
        if let Some(own) = ["expiry", "payment"].iter().find_map(|key| self.node(row, key)) {
            return Err(own.fault(
                "each period of a strip has its own expiry and payment",
                "leave both empty, and use payment_lag",
            ));
        }
        let [Some(first), Some(last), holidays] = self.window(row) else {
            return Err(strip
                .fault("a strip runs from first_fixing to last_fixing", "fill in the two dates"));
        };
        let (mut start, end) = (first.date()?, last.date()?);
        if calendar.time_of(start, &first)? > calendar.time_of(end, &last)? {
            return Err(last.fault(
                format!("the strip ends on {end}, before it starts on {start}"),
                "check the two dates",
            ));
        }
        let holidays = holidays.map_or(Ok(Vec::new()), |cell| items(cell).each(Node::date))?;
        let fixes_daily = self
            .node(row, "fixings")
            .is_some_and(|fixings| fixings.is_word("day") || fixings.is_word("continuous"));
        let is_open = |day: &Date| {
            fixes_daily
                || self.spacing(row, "fixings").is_some()
                || (calendar.is_business_day(*day) && !holidays.contains(day))
        };
        let mut periods = Vec::new();
        while start <= end {
            let next = start
                .first_of_month()
                .saturating_add((months - (start.month() - 1) % months).months());
            let backward =
                std::iter::successors(next.yesterday().ok().map(|day| day.min(end)), |day| {
                    day.yesterday().ok()
                });
            periods.extend(
                backward.take_while(|&day| day >= start).find(is_open).map(|last| [start, last]),
            );
            start = next;
        }
        Ok(periods)
    }

    /// The time between the dates of a schedule that has one a week or fewer.
    fn spacing(&self, row: &Row, key: &'static str) -> Option<Span> {
        let every = self.node(row, key)?;
        [
            ("week", 1.week()),
            ("month", 1.month()),
            ("quarter", 3.months()),
            ("half-year", 6.months()),
            ("year", 1.year()),
        ]
        .into_iter()
        .find(|(word, _)| every.is_word(word))
        .map(|own| own.1)
    }

    /// Weekly and monthly dates run on through a strip from its first day. So a period starts on the first
    /// of them that it has, and an average ends on the last. `None` for an average without one.
    fn on_schedule(
        &self,
        row: &Row,
        [start, end]: [Date; 2],
    ) -> Result<Option<[Date; 2]>, Diagnostic> {
        let (fixings, monitoring) = (self.spacing(row, "fixings"), self.spacing(row, "monitoring"));
        let (Some(spacing), Some(first)) = (fixings.or(monitoring), self.node(row, "first_fixing"))
        else {
            return Ok(Some([start, end]));
        };
        let first = first.date()?;
        let dates =
            (0..).map_while(|count: i64| first.checked_add(spacing.checked_mul(count).ok()?).ok());
        let mut later = dates.skip_while(|&date| date < start).peekable();
        let opening = later.peek().copied().unwrap_or(start);
        let closing = if fixings.is_some() {
            later.take_while(|&date| date <= end).last()
        } else {
            Some(end)
        };
        Ok(closing.map(|closing| [opening, closing]))
    }

    /// Sets the payment date from `payment_lag`, unless the row gives one, and returns it.
    fn add_payment(
        &self,
        row: &Row,
        contract: &mut Node,
        calendar: &Calendar,
    ) -> Result<Option<Date>, Diagnostic> {
        let lag = self.node(row, "payment_lag").filter(|_| contract.get("payment").is_none());
        if let Some(lag) =
            lag.as_ref().filter(|lag| self.is_script(row) && !matches!(lag.count(), Ok(0)))
        {
            let remedy = "leave it empty, and give `pay` the later time";
            return Err(
                lag.fault("a script says itself when it pays, and takes no `payment_lag`", remedy)
            );
        }
        let (Some(lag), Some(expiry)) = (lag, contract.get("expiry")) else { return Ok(None) };
        let count = lag.count()?;
        if count == 0 {
            return Ok(None);
        }
        let no_date = |_| {
            lag.fault(
                format!(
                    "`payment_lag` counts business days, and the expiry {expiry} is not a date"
                ),
                "give a date, or a `payment`",
            )
        };
        let expiry = expiry.date().map_err(no_date)?;
        let payment = Some(count)
            .filter(|&count| count <= MOST_LAG)
            .and_then(|count| calendar.business_days_from(expiry, count as i64));
        let payment = payment.ok_or_else(|| {
            lag.fault(
                format!("payment_lag {count} is out of range"),
                format!("give from 0 to {MOST_LAG}"),
            )
        })?;
        contract.set("payment", dated(payment, &lag));
        Ok(Some(payment))
    }
}
