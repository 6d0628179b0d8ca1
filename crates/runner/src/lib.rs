#![doc = include_str!("../README.md")]

mod book;
#[doc(hidden)]
pub mod cli;
mod columns;
mod error;
mod experiment;
mod files;
mod node;
mod read;
mod report;

pub use error::{Diagnostic, Error};
pub use meanpath_report::{Cell, Table};

/// What the Python package builds on. Not a stable interface.
#[doc(hidden)]
pub mod embed {
    pub use crate::book::{Desk, History, Trades};
    pub use crate::columns::{result_cells, result_columns};
    pub use crate::experiment::Experiment;
    pub use crate::files::{Limit, read_text};
    pub use crate::node::{Node, Origin, Value};
    pub use crate::read::{Case, keyword, read_market};
}

/// Prices the experiment in this TOML text, and returns its rows. `name` stands for it in errors.
pub fn run(text: &str, name: &str) -> Result<Table, Error> {
    let experiment =
        experiment::Experiment::new(node::Node::from_toml(text, name, Default::default())?)?;
    experiment.check()?;
    let mut rows = experiment.run(
        &(0..experiment.len()).collect::<Vec<_>>(),
        &meanpath::Pricer::new(),
        |_, _| {},
    )?;
    columns::drop_unused(&mut rows);
    Ok(rows)
}
