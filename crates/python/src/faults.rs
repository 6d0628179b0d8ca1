//! How Python is told of bad input.

use std::fmt::Display;

use meanpath_keys::Origin;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pub fn bad_input(fault: impl Display) -> PyErr {
    PyValueError::new_err(fault.to_string())
}

pub fn named(name: &str) -> Origin {
    Origin::Named(name.into())
}
