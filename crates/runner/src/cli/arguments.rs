use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use meanpath_input::{DateOrder, DecimalMark, Dialect};
use meanpath_keys::{Diagnostic, Node, Origin, keyword};

/// Prices Asian, barrier and American options by simulation, with error bars that hold.
#[derive(Parser)]
#[command(
    name = "meanpath",
    bin_name = "meanpath",
    version,
    after_help = "Exit status: 0 success, 2 bad input, 1 anything else."
)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub(super) command: Command,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Write a commented experiment file to start from
    Init {
        /// The file to write
        #[arg(default_value = "experiment.toml")]
        file: PathBuf,
    },
    /// Price an experiment
    Run(Run),
    /// Validate an experiment and show its schedules; price nothing
    Check {
        /// An experiment file, or a folder of them
        file: PathBuf,
        #[command(flatten)]
        input: Input,
    },
    /// Price a book of trades from a CSV file
    Book(Book),
}

#[derive(Args)]
pub(super) struct Run {
    /// An experiment file, or a folder of them that share one report
    pub(super) file: PathBuf,
    /// Also write the rows, and the file's tables and figures, into this folder
    #[arg(long, value_name = "DIR")]
    pub(super) out: Option<PathBuf>,
    /// Leave out the rows with more paths than the file's `quick_paths`
    #[arg(long)]
    pub(super) quick: bool,
    /// Exit with 1 if a required check of the file fails
    #[arg(long)]
    pub(super) check: bool,
    #[command(flatten)]
    pub(super) output: Output,
    #[command(flatten)]
    pub(super) input: Input,
}

#[derive(Args)]
pub(super) struct Book {
    /// A CSV file with one trade a row
    pub(super) trades: PathBuf,
    /// A TOML file with the market or markets, and optionally a method
    #[arg(long, value_name = "FILE")]
    pub(super) market: Option<PathBuf>,
    /// A CSV file of past fixings: date, value, and optionally asset
    #[arg(long, value_name = "FILE")]
    pub(super) fixings: Option<PathBuf>,
    /// Write the rows to this file, as CSV unless its name or --format says otherwise
    #[arg(long, value_name = "FILE")]
    pub(super) out: Option<PathBuf>,
    /// The half-width of each price's interval [default: 0.0001 × spot]
    #[arg(long)]
    pub(super) tolerance: Option<String>,
    /// The Greeks to compute, with commas between them, or `none` [default: all five]
    #[arg(long, value_delimiter = ',')]
    pub(super) greeks: Option<Vec<String>>,
    #[command(flatten)]
    pub(super) output: Output,
    #[command(flatten)]
    pub(super) input: Input,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Format {
    Table,
    Json,
    Csv,
}

#[derive(Args)]
pub(super) struct Output {
    /// How to print the rows [default: table]
    #[arg(long, ignore_case = true)]
    pub(super) format: Option<Format>,
    /// The threads to use, which change no result [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub(super) threads: Option<u16>,
}

#[derive(Args)]
pub(super) struct Input {
    /// Set a key for every row, as in market.spot=105
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// The decimal mark, where a file does not settle what 1,250 means
    #[arg(long, value_name = "point|comma")]
    decimal: Option<String>,
    /// The order of dates, where a file does not settle what 03/04/2027 means
    #[arg(long, value_name = "dmy|mdy")]
    date_order: Option<String>,
}

impl Input {
    pub(super) fn dialect(&self) -> Result<Dialect, Diagnostic> {
        let mut dialect = Dialect::default();
        dialect.decimal = self
            .decimal
            .as_ref()
            .map(|text| keyword::<DecimalMark>(text, &Origin::Named("--decimal".into())))
            .transpose()?;
        dialect.date_order = self
            .date_order
            .as_ref()
            .map(|text| keyword::<DateOrder>(text, &Origin::Named("--date-order".into())))
            .transpose()?;
        Ok(dialect)
    }

    pub(super) fn overrides(&self) -> Result<Vec<(String, Node)>, Diagnostic> {
        let read = |assignment: &String| {
            let origin = Origin::Named(format!("--set {assignment}").into());
            match assignment.split_once('=') {
                Some((key, value)) if key.split('.').count() <= 4 => {
                    Ok((key.trim().into(), Node::from_toml_value(value, &origin)))
                }
                _ => Err(Diagnostic::new(
                    &origin,
                    "this is not KEY=VALUE",
                    "write it as market.spot=105",
                )),
            }
        };
        self.set.iter().map(read).collect()
    }
}
