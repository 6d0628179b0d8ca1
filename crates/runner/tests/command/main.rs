//! The `meanpath` command, as a user drives it.

mod bad_input;
mod books;
mod dates;
mod experiments;
mod manual;
mod reports;
mod stability;
mod support;
