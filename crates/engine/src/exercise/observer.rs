//! What the regression sees of a tile at each date.

use meanpath_contract::Invalid;
use meanpath_lsm::Observation;
use meanpath_market::internal::Model;
use meanpath_math::Lanes;
use meanpath_script::limits;

use super::option::OptionObserver;
use crate::payoff::ChoiceRows;
use crate::product::Product;
use crate::program::{ModelPaths, PathStages, Program};
use crate::setup::Setup;

#[derive(Debug, PartialEq)]
pub(crate) enum Observer {
    /// The exercise of an option, which pays at once.
    Option(OptionObserver),
    /// A script's choices. After the last comes one more date, which stands for taking none.
    Choices(ChoiceRows),
}

impl Observer {
    /// The observer of a setup in this model, and the program that fills the rows that it reads.
    pub(crate) fn standalone(setup: &Setup, model: &Model) -> Result<(Self, Program), Invalid> {
        let mut program = Program::new(setup.dimension);
        let stepping = setup.method.stepping.unwrap_or_default();
        let paths = ModelPaths::alone(model.clone(), setup.timeline.clone(), stepping)?;
        let paths = &mut PathStages::new(&mut program, &paths, &setup.method, &setup.known_prices);
        let observer = Self::new(paths, &setup.product)?;
        Ok((observer, program))
    }

    pub(crate) fn new(paths: &mut PathStages, product: &Product) -> Result<Self, Invalid> {
        match product.payoff().choices(paths) {
            Some(choices) => Ok(Self::Choices(choices)),
            None => OptionObserver::new(paths, product).map(Self::Option),
        }
    }

    pub(crate) fn dates(&self) -> usize {
        match self {
            Self::Option(option) => option.dates.len(),
            Self::Choices(choices) => choices.dates.len() + 1,
        }
    }

    /// The place on the timeline of a date before the last.
    pub(crate) fn index_of(&self, date: usize) -> usize {
        match self {
            Self::Option(option) => option.dates[date].index,
            Self::Choices(choices) => choices.dates[date].index,
        }
    }

    pub(crate) fn shape(&self) -> Observation {
        match self {
            Self::Option(option) => option.shape(),
            Self::Choices(choices) => {
                let mut shape = Observation::new(choices.variables);
                shape.open = Some(Lanes::ZERO);
                shape
            }
        }
    }

    pub(crate) fn observe(&self, date: usize, arena: &[Lanes], seen: &mut Observation) {
        match self {
            Self::Option(option) => option.observe(date, arena, seen),
            Self::Choices(choices) => observe_choice(choices, date, arena, seen),
        }
    }
}

fn observe_choice(choices: &ChoiceRows, date: usize, arena: &[Lanes], seen: &mut Observation) {
    let Some(choice) = choices.dates.get(date) else {
        (seen.exercise, seen.floor, seen.open) = (Lanes::ZERO, None, Some(Lanes::ZERO));
        return;
    };
    let (if_taken, if_none) = (&arena[choice.cash], &arena[choices.cash]);
    seen.exercise = Lanes::from_fn(|lane| choices.sign * (if_taken[lane] - if_none[lane]));
    (seen.floor, seen.open) = (None, Some(arena[choice.is_open]));
    // A state may come from a branch that a path has not taken, and is then not always a number.
    let finite = |&row: &usize| {
        Lanes::from_fn(|lane| {
            if arena[row][lane].abs() <= limits::NUMBER { arena[row][lane] } else { 0.0 }
        })
    };
    seen.states.clear();
    seen.states.extend(choice.states.iter().map(finite));
    seen.states.resize(choices.variables, Lanes::ZERO);
}
