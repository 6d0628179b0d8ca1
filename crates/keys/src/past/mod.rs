//! Past fixings: the files of prices that have them, and the search of those for one asset's price on one day.

mod history;
mod listed;
mod lookup;
mod subject;

pub use history::History;
pub(crate) use listed::ListedHistory;
pub(crate) use lookup::is_absence;
pub use lookup::{Answers, Past};
pub(crate) use subject::Subject;
