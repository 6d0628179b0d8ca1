use std::sync::Arc;

use meanpath_market::Fx;

use crate::asian::Asian;
use crate::barrier::Barrier;
use crate::builder::ContractBuilder;
use crate::given::Given;
use crate::lookback::Lookback;
use crate::reading::Reading;
use crate::scripted::Scripted;
use crate::vocabulary::{Exercise, Kind, OptionType, Strike, Underlying};

/// What is particular to each [`Kind`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Terms {
    /// Nothing more.
    Vanilla,
    /// The average.
    Asian(Asian),
    /// The barrier.
    Barrier(Barrier),
    /// The cash paid.
    Digital(f64),
    /// The monitoring.
    Lookback(Lookback),
    /// The average, for an average swap.
    Forward(Option<Asian>),
    /// The script, with its terms.
    Script(Scripted),
}

/// [`Terms`] in a form that is matched without a wildcard, so that a new kind does not compile until it
/// is priced.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub enum AllTerms<'a> {
    Vanilla,
    Asian(&'a Asian),
    Barrier(&'a Barrier),
    Digital { cash: f64 },
    Lookback(&'a Lookback),
    Forward(Option<&'a Asian>),
    Script(&'a Scripted),
}

/// An option, with all of its own times. No method of pricing changes them.
#[derive(Clone, Debug, PartialEq)]
pub struct Contract {
    pub(crate) option: OptionType,
    pub(crate) strike: Strike,
    pub(crate) expiry: f64,
    pub(crate) payment: f64,
    pub(crate) is_margined: bool,
    pub(crate) exercise: Exercise,
    pub(crate) reading: Arc<Reading>,
    pub(crate) terms: Terms,
    pub(crate) given: Given<ContractBuilder>,
}

impl Contract {
    /// Its family.
    pub fn kind(&self) -> Kind {
        match self.terms {
            Terms::Vanilla => Kind::Vanilla,
            Terms::Asian(_) => Kind::Asian,
            Terms::Barrier(_) => Kind::Barrier,
            Terms::Digital(_) => Kind::Digital,
            Terms::Lookback(_) => Kind::Lookback,
            Terms::Forward(_) => Kind::Forward,
            Terms::Script(_) => Kind::Script,
        }
    }

    /// Call or put. A forward gains as a call does, and a script counts as one.
    pub fn option(&self) -> OptionType {
        self.option
    }

    /// Its strike. Only an Asian's or a lookback's can float. A script's is 0.
    pub fn strike(&self) -> Strike {
        self.strike
    }

    /// When the payoff is settled. For a script, that is its last reading or choice, or today.
    pub fn expiry(&self) -> f64 {
        self.expiry
    }

    /// When it is paid; for a script, last paid.
    pub fn payment(&self) -> f64 {
        self.payment
    }

    /// Whether it is settled daily, so that nothing that it pays is discounted.
    pub fn is_margined(&self) -> bool {
        self.is_margined
    }

    /// When the holder may exercise.
    pub fn exercise(&self) -> &Exercise {
        &self.exercise
    }

    /// Whether the holder may exercise today.
    pub fn is_exercisable_today(&self) -> bool {
        match &self.exercise {
            Exercise::European => self.expiry == 0.0,
            Exercise::American => true,
            Exercise::Bermudan(times) => times[0] == 0.0,
        }
    }

    /// The names of the assets that it reads, in order; none if it reads all that the market has.
    pub fn assets(&self) -> &[String] {
        &self.reading.assets
    }

    /// The currency in which it pays; `None` for its first asset's.
    pub fn currency(&self) -> Option<&str> {
        self.reading.currency.as_deref()
    }

    /// How it pays on an asset in another currency.
    pub fn fx(&self) -> Option<Fx> {
        self.reading.fx
    }

    /// The one future that it reads; `None` for the front one, or a spot.
    pub fn future(&self) -> Option<&str> {
        self.reading.future.as_deref()
    }

    /// How several assets make one price; `None` on one asset.
    pub fn underlying(&self) -> Option<Underlying> {
        self.reading.underlying
    }

    /// The amount of each asset in a basket; `1 / assets` by default.
    pub fn basket_weights(&self, assets: usize) -> Vec<f64> {
        self.reading.basket_weights.clone().unwrap_or_else(|| vec![1.0 / assets as f64; assets])
    }

    /// What is particular to its kind.
    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    /// The average of an Asian or of an average swap.
    pub fn average(&self) -> Option<&Asian> {
        match &self.terms {
            Terms::Asian(average) => Some(average),
            Terms::Forward(average) => average.as_ref(),
            Terms::Vanilla
            | Terms::Barrier(_)
            | Terms::Digital(_)
            | Terms::Lookback(_)
            | Terms::Script(_) => None,
        }
    }

    /// The terms that it was built from, to build another like it.
    pub fn to_builder(&self) -> ContractBuilder {
        self.given.keys()
    }
}

impl<'a> AllTerms<'a> {
    /// The terms of a contract.
    pub fn of(contract: &'a Contract) -> Self {
        match &contract.terms {
            Terms::Vanilla => Self::Vanilla,
            Terms::Asian(asian) => Self::Asian(asian),
            Terms::Barrier(barrier) => Self::Barrier(barrier),
            &Terms::Digital(cash) => Self::Digital { cash },
            Terms::Lookback(lookback) => Self::Lookback(lookback),
            Terms::Forward(average) => Self::Forward(average.as_ref()),
            Terms::Script(script) => Self::Script(script),
        }
    }
}
