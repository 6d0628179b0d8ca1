//! The `meanpath` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    meanpath_runner::cli::main(std::env::args_os()).into()
}
