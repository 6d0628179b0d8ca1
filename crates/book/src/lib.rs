#![doc = include_str!("../README.md")]
#![doc(hidden)]

mod charts;
mod cohorts;
mod desk;
mod fit;
mod history;
mod ladder;
mod layout;
mod netting;
mod past;
mod prices;
mod review;
mod risk;
mod solve;
mod strips;
mod subject;
mod summary;
mod terms;
mod trades;

pub use charts::{Titled, ladder_charts};
pub use desk::{CheckedMarket, Desk};
pub use fit::FitReport;
pub use history::History;
pub use ladder::Ladder;
pub use layout::Layout;
pub use netting::{Netting, Remarks};
pub use past::{Answers, Past};
pub use risk::{Grouping, risk_charts};
pub use summary::summary;
pub use trades::Trades;
