//! From a script's text to its tree. All that is outside the subset of Python is refused here, even in a branch
//! that is never taken.

mod cursor;
mod expressions;
mod heading;
mod literals;
mod names;
mod statements;
mod tokens;
pub(crate) mod tree;

pub(crate) use heading::parse;
