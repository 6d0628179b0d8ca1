//! The `meanpath` command, as a user drives it.

mod bad_input;
mod books;
mod dates;
mod desk;
mod experiments;
mod faulty_markets;
mod files;
mod hard_cases;
mod histories;
mod manual;
mod quotes;
mod reports;
mod stability;
mod support;
mod tables;
