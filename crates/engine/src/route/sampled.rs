//! Monte Carlo and regression: as a method says, or with the techniques that `auto` chooses.

use meanpath_contract::Invalid;

use super::automatic::Automatic;
use super::request::Request;
use super::task::{Sampled, Task};
use crate::simulation::prepare;

pub(super) fn explicit<'a>(request: &Request<'a>) -> Result<Task<'a>, Invalid> {
    let setup = prepare(request.product.clone(), &request.shared_part(), &request.method)?;
    Ok(Task::Sampled(Sampled::Explicit(setup.into())))
}

pub(super) fn automatic<'a>(request: &Request<'a>) -> Result<Task<'a>, Invalid> {
    Ok(Task::Sampled(Sampled::Automatic(Automatic::new(request)?.into())))
}
