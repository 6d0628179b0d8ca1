#![doc = include_str!("../README.md")]

#[doc(hidden)]
pub mod cli;
mod error;

pub use error::{Diagnostic, Error};
use meanpath_experiment::Experiment;
use meanpath_keys::files::Files;
use meanpath_keys::{Node, results};
pub use meanpath_report::{Cell, Table};

/// Prices the experiment in this TOML text, and returns its rows. `name` stands for it in errors,
/// and any files that it names lie relative to that.
pub fn run(text: &str, name: &str) -> Result<Table, Error> {
    priced_rows(text, name).map_err(Error::from_internal)
}

fn priced_rows(text: &str, name: &str) -> Result<Table, meanpath_keys::Error> {
    let mut root = Node::from_toml(text, name, Default::default())?;
    let files = Files::default();
    files.attach("", &mut root)?;
    let experiment = Experiment::new(root, Vec::new(), &files)?;
    experiment.check()?;
    let numbers: Vec<usize> = (0..experiment.len()).collect();
    let mut rows = experiment.run(&numbers, &meanpath::Pricer::new(), |_, _| {})?;
    results::drop_unused(&mut rows);
    Ok(rows)
}
