//! The arithmetic of one path, as a list of operations without loops or branches.
//!
//! A condition is a *flag*: 1 where it holds, and 0 elsewhere. Both sides of a branch are worked out, and a flag
//! selects between them.

mod builder;
mod node;
mod range;

pub(crate) use builder::Builder;
pub(crate) use node::{Binary, Graph, Operation, Unary};
pub use node::{Id, Input};
