//! Lists and tuples: their items, slices and changes.

use std::rc::Rc;

use super::unroller::Unroller;
use super::value::{ListId, Value};
use crate::error::{Error, Result};

impl Unroller<'_> {
    /// Looks at the items of a list or a tuple.
    pub(super) fn with_items<T>(
        &self,
        value: &Value,
        line: u32,
        look: impl FnOnce(&[Value]) -> T,
    ) -> Result<T> {
        match value {
            Value::List(list) | Value::Tuple(list) => {
                Ok(look(&self.items_in(&self.state, *list).ok_or_else(|| varying_length(line))?))
            }
            Value::Number(_) | Value::Text(_) | Value::Varying => Err(value.is_not("a list", line)),
        }
    }

    pub(super) fn length(&self, value: &Value, line: u32) -> Result<usize> {
        self.with_items(value, line, <[Value]>::len)
    }

    pub(super) fn items(&mut self, value: &Value, line: u32) -> Result<Vec<Value>> {
        // Copying an item is far less work than a step.
        self.spend(self.length(value, line)? / 2, line)?;
        self.with_items(value, line, <[Value]>::to_vec)
    }

    /// These items as a list or as a tuple, whichever `model` is.
    pub(super) fn like(&mut self, model: &Value, items: Vec<Value>) -> Value {
        if matches!(model, Value::Tuple(_)) { self.new_tuple(items) } else { self.new_list(items) }
    }

    pub(super) fn repeated(
        &mut self,
        list: &Value,
        count: &Value,
        line: u32,
    ) -> Result<Vec<Value>> {
        let (items, count) =
            (self.items(list, line)?, count.whole("the number of copies of a list", line)?);
        let length = items.len().saturating_mul(usize::try_from(count).unwrap_or(0));
        self.spend(length, line)?;
        Ok(items.into_iter().cycle().take(length).collect())
    }

    /// The place that an index stands for. A negative one counts from the end.
    fn place(&self, list: &Value, index: &Value, line: u32) -> Result<usize> {
        let (length, index) = (self.length(list, line)? as i64, index.whole("an index", line)?);
        if (-length..length).contains(&index) {
            return Ok(index.rem_euclid(length) as usize);
        }
        let problem = format!("there is no item {index} in a list of {length}");
        Err(Error::new(
            line,
            problem,
            "the first item is 0, and the last is -1: check the terms' lengths",
        ))
    }

    pub(super) fn item(&self, list: &Value, index: &Value, line: u32) -> Result<Value> {
        let place = self.place(list, index, line)?;
        self.with_items(list, line, |items| items[place].clone())
    }

    pub(super) fn slice(
        &mut self,
        list: &Value,
        [start, stop, step]: [Option<i64>; 3],
        line: u32,
    ) -> Result<Value> {
        let (length, step) = (self.length(list, line)? as i64, step.unwrap_or(1));
        let (lowest, highest) = if step > 0 { (0, length) } else { (-1, length - 1) };
        let place =
            |bound: i64| if bound < 0 { bound + length } else { bound }.clamp(lowest, highest);
        let (first, last) = if step > 0 { (lowest, highest) } else { (highest, lowest) };
        let places =
            self.range([start.map_or(first, place), stop.map_or(last, place), step], line)?;
        let items = self.with_items(list, line, |items| {
            places.map(|place| items[place as usize].clone()).collect()
        })?;
        Ok(self.like(list, items))
    }

    /// Python's `range`.
    pub(super) fn range(
        &mut self,
        [start, stop, step]: [i64; 3],
        line: u32,
    ) -> Result<impl Iterator<Item = i64> + use<>> {
        if step == 0 {
            return Err(Error::new(
                line,
                "a step of 0 goes nowhere",
                "give 1 or more, or -1 to go backwards",
            ));
        }
        let [start, stop, step] = [start, stop, step].map(i128::from);
        let count = ((stop - start + step - step.signum()) / step).max(0);
        self.spend(usize::try_from(count).unwrap_or(usize::MAX), line)?;
        Ok((0..count).map(move |turn| (start + turn * step) as i64))
    }

    pub(super) fn set_item(
        &mut self,
        list: &Value,
        index: &Value,
        item: Value,
        line: u32,
    ) -> Result<()> {
        let &Value::List(number) = list else { return Err(list.is_not("a list", line)) };
        let place = self.place(list, index, line)?;
        self.change(number, line, |items| items[place] = item)
    }

    /// Changes a list itself, under every name that holds it.
    pub(super) fn change(
        &mut self,
        list: ListId,
        line: u32,
        change: impl FnOnce(&mut Vec<Value>),
    ) -> Result<()> {
        self.check_not_shared(list, line)?;
        let items = if list >= self.first_private_list {
            &mut self.lists[list].items
        } else {
            self.state.changed.entry(list).or_insert_with(|| self.lists[list].items.clone())
        };
        let items = items.as_mut().ok_or_else(|| varying_length(line))?;
        let copied = if Rc::strong_count(items) > 1 { items.len() } else { 0 };
        change(Rc::make_mut(items));
        self.spend(copied / 4, line)
    }
}

fn varying_length(line: u32) -> Error {
    Error::new(
        line,
        "the length of this list depends on the path",
        "give it an item on every path, such as 0; or keep a running total and a count",
    )
}
