//! The `meanpath` command, as a user drives it.

mod bad_input;
mod books;
mod dates;
mod experiments;
mod hard_cases;
mod manual;
mod reports;
mod stability;
mod support;
