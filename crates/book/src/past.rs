//! The past fixing of an asset on a day, from whichever history has it.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use meanpath_input::{Date, normalize};
use meanpath_keys::files::{Files, Limit};
use meanpath_keys::{Diagnostic, Node, Section, Value};

use crate::history::History;

/// By asset and day: the fixing, or what to do about its absence.
pub type Answers = HashMap<(String, Date), Result<f64, String>>;

#[derive(Default)]
pub struct Past {
    histories: Vec<History>,
    /// A market's own history and its column, by the market's number.
    own: HashMap<usize, (History, Option<usize>)>,
    /// Everything that has been looked up. A worker is sent these in place of the histories.
    answers: Mutex<Answers>,
    is_answered: bool,
    choices: Mutex<BTreeSet<String>>,
}

/// Whose fixings are wanted.
pub(crate) struct Subject<'a> {
    /// Empty if nothing names it.
    pub(crate) asset: &'a str,
    pub(crate) market: usize,
    pub(crate) has_other_markets: bool,
}

impl Past {
    pub fn of(histories: Vec<History>) -> Self {
        Self { histories, ..Self::default() }
    }

    pub fn answered(answers: Answers) -> Self {
        Self { answers: answers.into(), is_answered: true, ..Self::default() }
    }

    pub fn answers(&self) -> Answers {
        self.answers.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(crate) fn has_histories(&self) -> bool {
        !(self.histories.is_empty() && self.own.is_empty())
    }

    /// Which column was taken, wherever that was a choice.
    pub fn choices(&self) -> Vec<String> {
        self.choices.lock().unwrap_or_else(PoisonError::into_inner).iter().cloned().collect()
    }

    /// Reads a market's `history`.
    pub(crate) fn add_own(
        &mut self,
        market: usize,
        node: &Node,
        files: &Files,
    ) -> Result<(), Diagnostic> {
        if self.is_answered {
            return Ok(());
        }
        let section =
            node.table().ok().map(|table| Section::new(table, &["file", "column"])).transpose()?;
        let file = section
            .as_ref()
            .map_or(Ok(node), |section| section.require("file", "\"prices.csv\""))?;
        let history = History::read(match &file.value {
            Value::File(table) => (**table).clone(),
            _ => files.table(&file.origin.path_to(&file.text()?), Limit::Csv)?,
        })?;
        let find = |column: &Node| {
            let absent = || {
                column.fault(
                    format!("{} has no column {column}", history.name),
                    format!("use one of: {}", history.choices()),
                )
            };
            history.column(&column.text()?).ok_or_else(absent)
        };
        let column = section.and_then(|section| section.get("column")).map(find).transpose()?;
        self.own.insert(market, (history, column));
        Ok(())
    }

    pub(crate) fn value(&self, subject: &Subject, date: Date) -> Result<f64, String> {
        let key = (subject.asset.to_string(), date);
        let known = self.answers.lock().unwrap_or_else(PoisonError::into_inner).get(&key).cloned();
        known.unwrap_or_else(|| {
            let found = self.look_up(subject, date);
            self.answers.lock().unwrap_or_else(PoisonError::into_inner).insert(key, found.clone());
            found
        })
    }

    fn look_up(&self, subject: &Subject, date: Date) -> Result<f64, String> {
        let (sources, asset) = (self.sources(subject)?, normalize(subject.asset));
        let for_asset =
            if asset.is_empty() { String::new() } else { format!(" for {:?}", subject.asset) };
        let mut values = Vec::new();
        for &(history, column) in &sources {
            let rows_of = match history.assets().len() {
                _ if history.has_rows_of(&asset) => &asset,
                1 if asset.is_empty() => history.assets().next().unwrap_or_default(),
                2.. if asset.is_empty() => {
                    return Err(format!(
                        "{} has several assets: fill the trade's `asset` column",
                        history.name
                    ));
                }
                _ => "",
            };
            let (column, is_choice) = column.map_or_else(|| history.values_of(&asset), |column| Ok((column, false))).map_err(|choices| {
                format!("say which column of {} has it, by history = {{ file, column }} in the market: {choices}", history.name)
            })?;
            if is_choice {
                let choice = format!(
                    "past fixings{for_asset} are read from the column {:?} of {}",
                    history.header(column),
                    history.name
                );
                self.choices.lock().unwrap_or_else(PoisonError::into_inner).insert(choice);
            }
            values.extend(history.values(rows_of, date, column)?);
        }
        let Some((value, place)) = values.first() else {
            let names: Vec<&str> = sources.iter().map(|(history, _)| &*history.name).collect();
            let unread = sources.iter().find_map(|(history, _)| history.unread.as_ref());
            let hint =
                unread.map_or(String::new(), |fault| format!(". A date was not read at {fault}"));
            return Err(format!(
                "add it to {}{for_asset}, or list the day in the market's `holidays`{hint}",
                names.join(" or ")
            ));
        };
        match values.iter().find(|other| other.0 != *value) {
            Some((other, elsewhere)) => {
                Err(format!("{place} has {value} and {elsewhere} has {other}: keep one"))
            }
            None => Ok(*value),
        }
    }

    /// The histories that speak of an asset, each with its column if that was given.
    fn sources(&self, subject: &Subject) -> Result<Vec<(&History, Option<usize>)>, String> {
        if let Some((history, column)) = self.own.get(&subject.market) {
            return Ok(vec![(history, *column)]);
        }
        let asset = normalize(subject.asset);
        let names_it = |history: &&History| {
            let stem = Path::new(&*history.name).file_stem().unwrap_or_default().to_string_lossy();
            !asset.is_empty()
                && (history.has_rows_of(&asset)
                    || history.column(&asset).is_some()
                    || normalize(&stem) == asset)
        };
        let mut chosen: Vec<&History> = self.histories.iter().filter(names_it).collect();
        if chosen.is_empty() {
            // One series that names no asset cannot be that of several markets.
            if let Some(history) = self
                .histories
                .iter()
                .find(|history| subject.has_other_markets && history.has_rows_of(""))
            {
                return Err(format!(
                    "add an `asset` column to {}, or give this market its history = {{ file, column }}: {}",
                    history.name,
                    history.choices()
                ));
            }
            chosen = self.histories.iter().collect();
        }
        if chosen.is_empty() {
            return Err("give a history with --fixings".into());
        }
        Ok(chosen.into_iter().map(|history| (history, None)).collect())
    }
}
