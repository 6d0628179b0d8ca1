//! The steps of each kind of dynamics. Each has a file, and this one chooses among them.

mod heston;
mod local;
mod lognormal;
mod rolling;

use meanpath_market::Invalid;
use meanpath_market::internal::{Asset, Dynamics};

pub(crate) use self::lognormal::LognormalOptions;

use self::heston::HestonSteps;
use self::local::LocalSteps;
use self::lognormal::LognormalSteps;
use self::rolling::RollingSteps;
use crate::steps::{Place, Steps};

/// The diffusion of one asset on a timeline.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Diffusion {
    Lognormal(LognormalSteps),
    Heston(HestonSteps),
    Local(LocalSteps),
    Rolling(RollingSteps),
}

impl Diffusion {
    /// `drops` is what cash dividends take off the level at the end of each step, and may be empty.
    pub(crate) fn new(
        asset: &Asset,
        times: &[f64],
        drops: &[f64],
        options: LognormalOptions,
        place: Place,
    ) -> Result<Self, Invalid> {
        Ok(match asset.dynamics() {
            Dynamics::Lognormal(_) => Self::Lognormal(LognormalSteps::new(asset, times, options)),
            Dynamics::Heston(heston) => Self::Heston(HestonSteps::new(heston, times)?),
            Dynamics::FittedHeston(fitted) => {
                Self::Heston(HestonSteps::new(&fitted.parameters(), times)?)
            }
            Dynamics::Local(local) if place.is_inverted => {
                Self::Local(LocalSteps::of_inverse(local.surface(), times))
            }
            Dynamics::Local(local) => Self::Local(LocalSteps::new(local.surface(), times, drops)),
            Dynamics::Rolling(rolling) => {
                Self::Rolling(RollingSteps::new(rolling, times, place.motions))
            }
        })
    }

    pub(crate) fn steps(&self) -> &dyn Steps {
        match self {
            Self::Lognormal(own) => own,
            Self::Heston(own) => own,
            Self::Local(own) => own,
            Self::Rolling(own) => own,
        }
    }
}

/// The longest step that suits an asset's dynamics, as a function of the step's end, on paths that run until
/// `horizon`. It is `None` where steps of any length are exact.
pub(crate) fn longest_step(asset: &Asset, horizon: f64) -> Option<Box<dyn Fn(f64) -> f64 + '_>> {
    match asset.dynamics() {
        Dynamics::Lognormal(_) => None,
        Dynamics::Heston(heston) => Some(Box::new(move |_| heston::longest_step(heston, horizon))),
        Dynamics::FittedHeston(fitted) => {
            Some(Box::new(move |_| heston::longest_step(&fitted.parameters(), horizon)))
        }
        Dynamics::Local(local) => Some(Box::new(local::longest_steps(local.surface(), horizon))),
        Dynamics::Rolling(rolling) => Some(Box::new(rolling::longest_steps(rolling))),
    }
}
