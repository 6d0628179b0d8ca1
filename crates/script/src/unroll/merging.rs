//! Joins the paths that have gone two ways.

use std::collections::BTreeSet;
use std::rc::Rc;

use foldhash::HashMap;

use super::unroller::{Items, State, Unroller};
use super::value::{ListId, Number, Value, Variable};
use crate::error::{Error, Result};
use crate::graph::Id;
use crate::limits;

/// One merge: the first side holds where the flag does, and the second elsewhere.
struct Merge<'a> {
    flag: Id,
    states: [&'a State; 2],
    line: u32,
    /// The list that stands for each pair of different lists.
    lists: HashMap<[ListId; 2], ListId>,
    depth: usize,
}

impl Unroller<'_> {
    /// The state that is `first` where a flag holds, and `second` elsewhere.
    pub(super) fn merged(
        &mut self,
        flag: Id,
        first: State,
        second: State,
        line: u32,
    ) -> Result<State> {
        if first.reach == Id::FALSE {
            return Ok(second);
        }
        if second.reach == Id::FALSE {
            return Ok(first);
        }
        let merge = &mut Merge {
            flag,
            states: [&first, &second],
            line,
            lists: HashMap::default(),
            depth: 0,
        };
        let mut variables = Vec::with_capacity(first.variables.len());
        for pair in first.variables.iter().zip(&second.variables) {
            variables.push(match pair {
                (Variable::Set(one), Variable::Set(other)) => {
                    Variable::Set(self.merge_values(merge, one, other)?)
                }
                (Variable::Unset, Variable::Unset) => Variable::Unset,
                _ => Variable::SetOnSomePaths,
            });
        }
        let lists: BTreeSet<ListId> =
            first.changed.keys().chain(second.changed.keys()).copied().collect();
        let changed = lists.into_iter().map(|list| Ok((list, self.merge_items(merge, [list; 2])?)));
        Ok(State {
            changed: changed.collect::<Result<_>>()?,
            reach: self.builder.or(first.reach, second.reach),
            variables,
            last_choice: first.last_choice.max(second.last_choice),
        })
    }

    /// Adds the paths of another state, on which a flag holds, to those of the current one.
    pub(super) fn join(&mut self, flag: Id, other: State, line: u32) -> Result<()> {
        let current = self.fork(line)?;
        self.state = self.merged(flag, other, current, line)?;
        Ok(())
    }

    /// `then if flag else otherwise`.
    pub(super) fn either(
        &mut self,
        flag: Id,
        then: &Value,
        otherwise: &Value,
        line: u32,
    ) -> Result<Value> {
        if let (&Value::Number(one), &Value::Number(other)) = (then, otherwise) {
            return Ok(self.either_number(flag, one, other).into());
        }
        let state = self.fork(line)?;
        let merge =
            &mut Merge { flag, states: [&state; 2], line, lists: HashMap::default(), depth: 0 };
        self.merge_values(merge, then, otherwise)
    }

    pub(super) fn either_number(&mut self, flag: Id, then: Number, otherwise: Number) -> Number {
        match flag {
            Id::TRUE => then,
            Id::FALSE => otherwise,
            _ if then == otherwise => then,
            _ => {
                let [then, otherwise] = [then, otherwise].map(|number| self.node(number));
                let chosen = self.builder.select(flag, then, otherwise);
                self.builder
                    .graph
                    .constant(chosen)
                    .filter(|value| value.is_finite())
                    .map_or(Number::Path(chosen), Number::Float)
            }
        }
    }

    fn merge_values(&mut self, merge: &mut Merge, one: &Value, other: &Value) -> Result<Value> {
        Ok(match (one, other) {
            (&Value::Number(one), &Value::Number(other)) => {
                self.either_number(merge.flag, one, other).into()
            }
            (Value::Text(text), Value::Text(same)) if text == same => one.clone(),
            (&Value::List(one), &Value::List(other)) => {
                Value::List(self.merge_lists(merge, [one, other])?)
            }
            (&Value::Tuple(one), &Value::Tuple(other)) => {
                Value::Tuple(self.merge_lists(merge, [one, other])?)
            }
            _ => Value::Varying,
        })
    }

    fn merge_lists(&mut self, merge: &mut Merge, pair: [ListId; 2]) -> Result<ListId> {
        if pair[0] == pair[1] {
            return Ok(pair[0]);
        }
        if let Some(&known) = merge.lists.get(&pair) {
            return Ok(known);
        }
        let number = self.store(Vec::new());
        merge.lists.insert(pair, number);
        self.lists[number].items = self.merge_items(merge, pair)?;
        for source in pair {
            self.lists[source].merged_with.push(number);
            self.lists[number].merged_with.push(source);
        }
        Ok(number)
    }

    fn merge_items(&mut self, merge: &mut Merge, pair: [ListId; 2]) -> Result<Items> {
        let [one, other] = [0, 1].map(|side| self.items_in(merge.states[side], pair[side]));
        Ok(match one.zip(other) {
            Some((one, same)) if Rc::ptr_eq(&one, &same) => Some(one),
            Some((one, other)) => self.merge_each(merge, &one, &other)?.map(Rc::new),
            None => None,
        })
    }

    /// `None` if their lengths differ.
    fn merge_each(
        &mut self,
        merge: &mut Merge,
        one: &[Value],
        other: &[Value],
    ) -> Result<Option<Vec<Value>>> {
        if one.len() != other.len() {
            return Ok(None);
        }
        if merge.depth == limits::DEPTH {
            let problem = format!("lists are nested more than {} deep", limits::DEPTH);
            return Err(Error::new(merge.line, problem, "keep the numbers in flat lists"));
        }
        // Most items are the same on both sides, and cost next to nothing.
        let nodes = self.builder.graph.nodes.len();
        merge.depth += 1;
        let items = one.iter().zip(other).map(|(one, other)| self.merge_values(merge, one, other));
        let items = items.collect::<Result<_>>()?;
        merge.depth -= 1;
        self.spend(1 + one.len() / 4 + self.builder.graph.nodes.len() - nodes, merge.line)?;
        Ok(Some(items))
    }

    /// Refuses to change a list that, on some paths only, is the very list that another name holds.
    pub(super) fn check_not_shared(&mut self, list: ListId, line: u32) -> Result<()> {
        if self.lists[list].merged_with.is_empty() {
            return Ok(());
        }
        let (mut kin, mut waiting) = (BTreeSet::new(), vec![list]);
        while let Some(own) = waiting.pop() {
            if kin.insert(own) {
                waiting.extend(&self.lists[own].merged_with);
            }
        }
        let is_shared =
            self.lists_in_use(line)?.iter().any(|&own| own != list && kin.contains(&own));
        if is_shared {
            let problem = "which other names this change would reach depends on the path";
            return Err(Error::new(
                line,
                problem,
                "give each name a list of its own, as in b = a[:]",
            ));
        }
        self.spend(kin.len(), line)
    }

    fn lists_in_use(&mut self, line: u32) -> Result<BTreeSet<ListId>> {
        let list_of = |value: &Value| {
            if let Value::List(list) | Value::Tuple(list) = value { Some(*list) } else { None }
        };
        let held = |variable: &Variable| {
            if let Variable::Set(value) = variable { list_of(value) } else { None }
        };
        let (mut lists, mut waiting) =
            (BTreeSet::new(), Vec::from_iter(self.state.variables.iter().filter_map(held)));
        while let Some(list) = waiting.pop() {
            if lists.insert(list) {
                let items = self.items_in(&self.state, list).unwrap_or_default();
                waiting.extend(items.iter().filter_map(list_of));
                self.spend(1 + items.len() / 8, line)?;
            }
        }
        Ok(lists)
    }
}
