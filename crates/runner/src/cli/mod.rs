//! The command line. Results go to standard output; progress and warnings go to standard error.

mod arguments;
mod book;
mod check;
mod run;
mod terminal;

use std::ffi::OsString;
use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::Path;

use clap::Parser;
use meanpath_keys::{Diagnostic, Error};

use self::arguments::{Arguments, Command};
use self::terminal::say;

const SUCCESS: u8 = 0;
const FAILURE: u8 = 1;
const BAD_INPUT: u8 = 2;

/// Runs the command with these arguments, the program's name first, and returns its exit status.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let outcome = match Arguments::try_parse_from(arguments) {
        Ok(Arguments { command: Command::Run(options) }) => {
            terminal::on_threads(options.output.threads, || run::run(&options))
        }
        Ok(Arguments { command: Command::Book(options) }) => {
            terminal::on_threads(options.output.threads, || book::book(&options))
        }
        Ok(Arguments { command: Command::Check { file, input } }) => check::check(&file, &input),
        Ok(Arguments { command: Command::Init { file } }) => init(&file),
        Err(usage) => {
            // There is nowhere left to report a failure to print.
            usage.print().ok();
            return if usage.use_stderr() { BAD_INPUT } else { SUCCESS };
        }
    };
    match outcome {
        Ok(status) => status,
        Err(Error::Write(_, error)) if error.kind() == ErrorKind::BrokenPipe => SUCCESS,
        Err(error) => {
            say(format_args!("error: {error}"));
            if matches!(error, Error::Input(_)) { BAD_INPUT } else { FAILURE }
        }
    }
}

fn init(file: &Path) -> Result<u8, Error> {
    let written =
        File::create_new(file).and_then(|mut new| new.write_all(include_bytes!("starter.toml")));
    match written {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => Err(Diagnostic::about(
            file.display(),
            "the file already exists",
            "name another: meanpath init FILE",
        )
        .into()),
        Err(error) => Err(Error::Write(file.into(), error)),
        Ok(()) => {
            say(format_args!("wrote {0}; price it with: meanpath run {0}", file.display()));
            Ok(SUCCESS)
        }
    }
}
