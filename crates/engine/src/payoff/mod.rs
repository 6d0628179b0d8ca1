//! Each kind of payoff implements [`Payoff`] in a file or folder of its own.

mod asian;
mod barrier;
mod custom;
mod definition;
mod digital;
mod europeans;
mod forward;
mod lookback;
mod script;
mod sum;
mod vanilla;

pub(crate) use asian::AsianPayoff;
pub(crate) use barrier::BarrierPayoff;
pub use custom::CustomPayoff;
pub(crate) use definition::{
    ChoiceRows, Conditioning, EarlyExercise, Ending, Gate, Payoff, Smoothness, SpotRoom,
};
pub(crate) use digital::DigitalPayoff;
pub(crate) use europeans::{Europeans, HeldEuropeans};
pub(crate) use forward::ForwardPayoff;
pub(crate) use lookback::LookbackPayoff;
pub(crate) use script::{Findings, ScriptPayoff};
pub(crate) use vanilla::VanillaPayoff;
