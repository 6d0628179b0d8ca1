//! A graph as a flat list of instructions, each of which works on 32 paths at once.

mod instruction;
mod lowering;
mod running;

pub use instruction::{Source, Tape};
