#![doc = include_str!("../README.md")]
#![doc(hidden)]

mod desk;
mod history;
mod summary;
mod terms;
mod trades;

pub use desk::Desk;
pub use history::History;
pub use summary::summary;
pub use trades::Trades;
