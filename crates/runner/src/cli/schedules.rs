//! How a contract's times were read, in words.

use meanpath::{Asian, Contract, Exercise, Terms};
use meanpath_keys::{Case, Member};
use meanpath_report::{Cell, Table};

/// A longer schedule is folded. This is a month of days.
const MOST_LISTED: usize = 31;

pub(super) fn describe(case: &Case, lists_all: bool) -> String {
    let contract = &case.contract;
    let when = |time: f64| {
        let years = format!("{} years", Cell::from(time).decimals(6));
        case.calendar.date_of(time).map_or(years.clone(), |date| format!("{date} ({years})"))
    };
    let shown = |table: Table| {
        if lists_all || table.rows().len() <= MOST_LISTED {
            table.to_text()
        } else {
            folded(&table).to_text()
        }
    };
    let (kind, expiry, payment) =
        (contract.kind(), when(contract.expiry()), when(contract.payment()));
    let mut text = match contract.terms() {
        Terms::Script(own) => format!(
            "{kind} {}, last reading {expiry}, last payment {payment}\n",
            own.script().name()
        ),
        Terms::Forward(_) => format!("{kind}, expiry {expiry}, payment {payment}\n"),
        _ => format!("{kind} {}, expiry {expiry}, payment {payment}\n", contract.option()),
    };
    text += &match (contract.average(), contract.terms(), case.observed_times()) {
        (_, Terms::Script(_), Some([])) => {
            "its terms and its past settle all that it pays\n".into()
        }
        (_, Terms::Script(_), Some(times)) => {
            format!(
                "{} times from today on\n{}",
                times.len(),
                shown(listing(case, "reading", times))
            )
        }
        (Some(average), _, Some(times)) => {
            let past = times.partition_point(|&time| time < 0.0);
            format!(
                "{} fixings, {past} of them past\n{}",
                times.len(),
                shown(fixings(case, average, times))
            )
        }
        (Some(average), _, None) => format!("continuous average from {}\n", when(average.start())),
        (None, _, Some(times)) => format!(
            "{} monitoring times from today on\n{}",
            times.len(),
            shown(listing(case, "monitoring", times))
        ),
        (None, Terms::Barrier(_) | Terms::Lookback(_), None) => "continuous monitoring\n".into(),
        _ => futures_at(case, contract.expiry())
            .map_or(String::new(), |names| format!("at expiry it reads {names}\n")),
    };
    text + &match contract.exercise() {
        Exercise::Bermudan(times) => {
            format!("{} exercise times\n{}", times.len(), shown(listing(case, "exercise", times)))
        }
        Exercise::American => "exercise at any time, today included\n".into(),
        _ => String::new(),
    }
}

/// The future that a contract reads at a time; on several assets, each with the name of its own.
fn futures_at(case: &Case, time: f64) -> Option<String> {
    let (contract, market) = (&case.contract, case.market());
    if contract.assets().len() < 2 {
        return market.future_at(contract, time).map(String::from);
    }
    let any = Contract::forward().strike(0.0).expiry(0.0).build().ok()?;
    let of_asset = |(name, member): (&String, &Member)| {
        let front = member.market.0.market.future_at(&any, time)?;
        Some(format!("{name} {}", contract.future().unwrap_or(front)))
    };
    Some(
        contract
            .assets()
            .iter()
            .zip(&case.dated.members)
            .filter_map(of_asset)
            .collect::<Vec<_>>()
            .join(", "),
    )
    .filter(|names| !names.is_empty())
}

fn listing(case: &Case, name: &str, times: &[f64]) -> Table {
    let mut table = Table::new([name, "date", "years", "future"]);
    for (number, &time) in (1..).zip(times) {
        let future = futures_at(case, time).filter(|_| time >= 0.0);
        table.push(vec![
            Cell::Integer(number),
            case.calendar.date_of(time).map(|date| date.to_string()).into(),
            Cell::from(time).decimals(6),
            future.into(),
        ]);
    }
    table.retain_columns(|_, has_values| has_values);
    table
}

fn fixings(case: &Case, average: &Asian, times: &[f64]) -> Table {
    let (past, weights) = (average.past_fixings(), average.fixings().unwrap_or_default().1);
    let mut table = listing(case, "fixing", times);
    table.fill("weight", weights.iter().map(|&weight| Cell::from(weight).decimals(6)).enumerate());
    table.fill("value", past.iter().map(|&value| value.into()).enumerate());
    let state = |(index, &time): (usize, &f64)| match time {
        0.0 if index < past.len() => "today",
        0.0 => "today: takes the spot",
        ..0.0 => "past",
        _ => "future",
    };
    table.fill("state", times.iter().enumerate().map(state).map(Cell::from).enumerate());
    table.retain_columns(|_, has_values| has_values);
    table
}

/// One line for each run of times in the same state that read the same future.
fn folded(listing: &Table) -> Table {
    let cell = |row: &[Cell], name: &str| {
        listing.column(name).map(|column| row[column].clone()).unwrap_or_default()
    };
    let when = if listing
        .column("date")
        .is_some_and(|column| listing.rows().iter().all(|row| row[column] != Cell::Null))
    {
        "date"
    } else {
        "years"
    };
    let mut table = Table::new(["count", "from", "to", "future", "state"]);
    for run in listing
        .rows()
        .chunk_by(|a, b| ["future", "state"].iter().all(|name| cell(a, name) == cell(b, name)))
    {
        let (first, last) = (&run[0], &run[run.len() - 1]);
        table.push(vec![
            Cell::Integer(run.len() as i64),
            cell(first, when),
            cell(last, when),
            cell(first, "future"),
            cell(first, "state"),
        ]);
    }
    table.retain_columns(|_, has_values| has_values);
    table
}
