#![doc = include_str!("../README.md")]
#![doc(hidden)]

mod experiment;
pub mod report;

pub use experiment::Experiment;
