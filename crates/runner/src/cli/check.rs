//! `meanpath check`: how each contract's times were read.

use std::path::Path;

use meanpath::{Exercise, Terms};
use meanpath_keys::{Case, Error};
use meanpath_report::{Cell, Table};

use super::SUCCESS;
use super::arguments::Input;
use super::terminal::print;

/// A sweep over schedules shows this many of them.
const MOST_SCHEDULES: usize = 50;

pub(super) fn check(path: &Path, input: &Input) -> Result<u8, Error> {
    let (experiments, reports) = super::run::load(path, input)?;
    let mut text = String::new();
    for (experiment, (file, _)) in experiments.iter().zip(&reports) {
        let mut shown = Vec::new();
        for row in 0..experiment.len() {
            let block = format!(
                "contract {:?}: {}\n",
                experiment.labels(row)[0].to_string(),
                schedules(&experiment.case(row)?)
            );
            if shown.len() == MOST_SCHEDULES {
                text += "(further schedules are not shown)\n";
                break;
            } else if !shown.contains(&block) {
                text += &block;
                shown.push(block);
            }
        }
        text += &format!("{} is valid: {} row(s)\n", file.display(), experiment.len());
    }
    print(|out| out.write_all(text.as_bytes())).map(|()| SUCCESS)
}

fn schedules(case: &Case) -> String {
    let contract = &case.contract;
    let when = |time: f64| {
        let years = format!("{} years", Cell::from(time).decimals(6));
        case.calendar.date_of(time).map_or(years.clone(), |date| format!("{date} ({years})"))
    };
    let mut text = format!(
        "{} {}, expiry {}, payment {}\n",
        contract.kind(),
        contract.option(),
        when(contract.expiry()),
        when(contract.payment())
    );
    text += &match (contract.terms(), case.observed_times()) {
        (Terms::Asian(asian), Some(times)) => {
            let (past, weights) = (asian.past_fixings(), asian.fixings().unwrap_or_default().1);
            let mut table = listing(case, "fixing", times);
            table.fill(
                "weight",
                weights.iter().map(|&weight| Cell::from(weight).decimals(6)).enumerate(),
            );
            table.fill("value", past.iter().map(|&value| value.into()).enumerate());
            let state = |(index, &time): (usize, &f64)| match time {
                0.0 if index < past.len() => "today",
                0.0 => "today: takes the spot",
                ..0.0 => "past",
                _ => "future",
            };
            table.fill("state", times.iter().enumerate().map(state).map(Cell::from).enumerate());
            table.retain_columns(|_, has_values| has_values);
            format!(
                "{} fixings, {} of them past\n{}",
                times.len(),
                times.partition_point(|&time| time < 0.0),
                table.to_text()
            )
        }
        (Terms::Asian(asian), None) => format!("continuous average from {}\n", when(asian.start())),
        (_, Some(times)) => format!(
            "{} monitoring times from today on\n{}",
            times.len(),
            listing(case, "monitoring", times).to_text()
        ),
        (Terms::Barrier(_) | Terms::Lookback(_), None) => "continuous monitoring\n".into(),
        _ => String::new(),
    };
    text + &match contract.exercise() {
        Exercise::Bermudan(times) => format!(
            "{} exercise times\n{}",
            times.len(),
            listing(case, "exercise", times).to_text()
        ),
        Exercise::American => "exercise at any time, today included\n".into(),
        _ => String::new(),
    }
}

fn listing(case: &Case, name: &str, times: &[f64]) -> Table {
    let mut table = Table::new([name, "date", "years"]);
    for (number, &time) in (1..).zip(times) {
        table.push(vec![
            Cell::Integer(number),
            case.calendar.date_of(time).map(|date| date.to_string()).into(),
            Cell::from(time).decimals(6),
        ]);
    }
    table.retain_columns(|_, has_values| has_values);
    table
}
