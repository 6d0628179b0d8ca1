//! A route is one way to a number. Each has a file that says when it applies and what it does; `table`
//! maps engines to routes, and lists those that `auto` tries.

mod automatic;
mod certain;
mod differencing;
mod expansion;
mod formula;
mod grid;
mod integral_equation;
mod request;
mod sampled;
mod table;
mod task;

pub(crate) use request::Request;
pub(crate) use table::task_for;
pub(crate) use task::{Sampled, Task};
