#![doc = include_str!("../README.md")]

mod error;
mod futile;
mod graph;
mod knocks;
pub mod limits;
mod observation;
mod outline;
mod script;
mod setting;
mod states;
mod syntax;
mod tape;
mod turns;
mod unroll;
mod unrolled;

pub use error::Error;
pub use observation::{Extreme, Observation};
pub use script::Script;
pub use setting::{Argument, History, Setting};
pub use syntax::tree::{Term, TermType};
pub use unrolled::{Paid, Unrolled};

/// What the other meanpath crates price a script with. It is not a stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::error::suggestion;
    pub use crate::graph::{Id, Input};
    pub use crate::knocks::{Knock, Knocking, Region};
    pub use crate::outline::{Choice, Party, Payment};
    pub use crate::tape::{Source, Tape};
    pub use crate::turns::Turn;
    pub use crate::unrolled::Compiled;
}
