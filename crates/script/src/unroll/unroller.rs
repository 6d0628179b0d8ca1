//! What unrolling keeps as it goes.

use std::collections::BTreeMap;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::value::{ListId, Number, Value, Variable};
use crate::error::{Error, Result};
use crate::graph::{Builder, Id};
use crate::limits;
use crate::outline::{Check, Outline};
use crate::setting::{Argument, Setting};
use crate::syntax::tree::Definition;

/// About as many as a term sheet takes. Growing the tables on the way would take a third of the time.
const NODES_TO_A_DATE: usize = 20;

/// The items of a list; `None` if its length depends on the path.
pub(super) type Items = Option<Rc<Vec<Value>>>;

/// All that is known on the paths that have come one way.
#[derive(Clone)]
pub(super) struct State {
    /// The flag of those paths.
    pub(super) reach: Id,
    pub(super) variables: Vec<Variable>,
    /// The lists that these paths have changed.
    pub(super) changed: BTreeMap<ListId, Items>,
    /// The time of the last choice that they have passed.
    pub(super) last_choice: f64,
}

pub(super) struct List {
    /// As every state has it that has not changed it.
    pub(super) items: Items,
    /// The lists that it is on some paths and not on others, or that are it.
    pub(super) merged_with: Vec<ListId>,
}

/// How often paths have left by each statement.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Exits {
    pub(super) returns: usize,
    pub(super) breaks: usize,
    pub(super) continues: usize,
}

impl Exits {
    pub(super) fn of_loops(self) -> usize {
        self.breaks + self.continues
    }
}

/// The paths that have left a loop, or one turn of it.
#[derive(Default)]
pub(super) struct OpenLoop {
    pub(super) broken: Option<State>,
    pub(super) continued: Option<State>,
}

pub(super) struct Unroller<'a> {
    pub(super) definition: &'a Definition,
    pub(super) setting: &'a Setting<'a>,
    pub(super) builder: Builder,
    pub(super) outline: Outline,
    pub(super) state: State,
    pub(super) lists: Vec<List>,
    /// Lists from this one on were made after the last copy of a state, so no other state has them.
    pub(super) first_private_list: ListId,
    pub(super) open_loop: OpenLoop,
    pub(super) exits: Exits,
    /// The flag of the paths that none of the outline's endings has ended.
    pub(super) unended: Id,
    /// Whether the branch that is being run is that of a choice.
    pub(super) is_exercising: bool,
    /// What a choice answers while its condition is worked out, and the time that it was last asked for.
    pub(super) assumed_choice: bool,
    pub(super) asked_choice: f64,
    /// The value of `assets`.
    pub(super) assets: Value,
    /// The times that have been used, by their multiples of the rounding.
    pub(super) times: HashMap<i64, f64>,
    checked: HashSet<(Id, Id)>,
    steps: usize,
}

impl<'a> Unroller<'a> {
    pub(super) fn new(definition: &'a Definition, setting: &'a Setting<'a>) -> Self {
        let state = State {
            reach: Id::TRUE,
            variables: vec![Variable::Unset; definition.names.len()],
            changed: BTreeMap::new(),
            last_choice: f64::NEG_INFINITY,
        };
        let length = |(_, term): &(String, Argument)| {
            if let Argument::List(items) = term { items.len() } else { 0 }
        };
        let dates = setting.terms.iter().map(length).max().unwrap_or(0);
        let mut unroller = Self {
            definition,
            setting,
            builder: Builder::new((dates * NODES_TO_A_DATE).min(limits::STEPS)),
            outline: Outline::new(),
            state,
            lists: Vec::new(),
            first_private_list: 0,
            open_loop: OpenLoop::default(),
            exits: Exits::default(),
            unended: Id::TRUE,
            is_exercising: false,
            assumed_choice: false,
            asked_choice: 0.0,
            assets: Value::Varying,
            times: HashMap::from_iter([(0, 0.0)]),
            checked: HashSet::default(),
            steps: 0,
        };
        unroller.assets = unroller.value_of(&Argument::List(setting.assets.clone()));
        unroller
    }

    pub(super) fn value_of(&mut self, argument: &Argument) -> Value {
        match argument {
            Argument::Int(value) => Value::int(*value),
            Argument::Float(value) => Number::Float(*value).into(),
            Argument::Text(text) => Value::Text(text.as_str().into()),
            Argument::List(items) => {
                let items = items.iter().map(|item| self.value_of(item)).collect();
                self.new_list(items)
            }
        }
    }

    pub(super) fn store(&mut self, items: Vec<Value>) -> ListId {
        self.lists.push(List { items: Some(items.into()), merged_with: Vec::new() });
        self.lists.len() - 1
    }

    pub(super) fn new_list(&mut self, items: Vec<Value>) -> Value {
        Value::List(self.store(items))
    }

    pub(super) fn new_tuple(&mut self, items: Vec<Value>) -> Value {
        Value::Tuple(self.store(items))
    }

    /// A list as a state has it.
    pub(super) fn items_in(&self, state: &State, list: ListId) -> Items {
        state.changed.get(&list).unwrap_or(&self.lists[list].items).clone()
    }

    /// A copy of the state, for the paths that go another way.
    pub(super) fn fork(&mut self, line: u32) -> Result<State> {
        // Copying a variable is far less work than a step.
        self.spend((self.state.variables.len() + self.state.changed.len()) / 8, line)?;
        self.first_private_list = self.lists.len();
        Ok(self.state.clone())
    }

    pub(super) fn spend(&mut self, steps: usize, line: u32) -> Result<()> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps <= limits::STEPS {
            return Ok(());
        }
        Err(Error::new(
            line,
            format!("unrolling the loops takes more than the limit of {} steps", limits::STEPS),
            "use fewer dates; or keep a running total, in place of a loop within a loop",
        ))
    }

    pub(super) fn node(&mut self, number: Number) -> Id {
        match number {
            Number::Int(value) => self.builder.constant(value as f64),
            Number::Float(value) => self.builder.constant(value),
            Number::Path(id) => id,
        }
    }

    /// The value of a flag, as Python's `True` or `False` if it is known.
    pub(super) fn flag_value(flag: Id) -> Value {
        match flag {
            Id::FALSE => Value::int(0),
            Id::TRUE => Value::int(1),
            _ => Number::Path(flag).into(),
        }
    }

    /// The result of an operation, which the paths that reach it must find finite.
    pub(super) fn result(&mut self, value: Id, line: u32) -> Result<Number> {
        let (is_reached, may_fail) = (self.state.reach, self.builder.graph[value].may_fail);
        let constant = self.builder.graph.constant(value);
        if may_fail && constant.is_some() && is_reached == Id::TRUE {
            return Err(Check::refusal(line, "on every path"));
        }
        if may_fail && is_reached != Id::FALSE && self.checked.insert((is_reached, value)) {
            self.outline.checks.push(Check { is_reached, value, line });
        }
        Ok(constant.filter(|_| !may_fail).map_or(Number::Path(value), Number::Float))
    }

    /// Works something out for the paths on which a flag holds.
    pub(super) fn given<T>(
        &mut self,
        flag: Id,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let reach = self.state.reach;
        self.state.reach = self.builder.and(reach, flag);
        let outcome = work(self);
        self.state.reach = reach;
        outcome
    }
}
