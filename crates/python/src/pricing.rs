//! Single valuations and experiments.

use std::sync::OnceLock;

use meanpath::{Method, Pricer, Tally, Valuation};
use meanpath_experiment::Experiment;
use meanpath_input::Dialect;
use meanpath_keys::results::{result_cells, result_columns};
use meanpath_keys::{Case, Node};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyString};

use crate::convert::{self, Rows, bad_input, exception};
use crate::running::interruptibly;

type Object<'py> = Bound<'py, PyAny>;
type PartBits = Vec<(u64, Vec<[u64; 5]>)>;

fn case(contract: &Object, market: &Object, method: &Object) -> PyResult<Case> {
    let market = convert::table(market, "market")?;
    Case::read(
        market,
        convert::table(contract, "contract")?,
        convert::table(method, "method")?,
        None,
    )
    .map_err(bad_input)
}

#[pyfunction]
pub fn price<'py>(
    py: Python<'py>,
    contract: &Object,
    market: &Object,
    method: &Object,
    threads: Option<i64>,
    delegate: Option<Py<PyAny>>,
) -> PyResult<Bound<'py, PyDict>> {
    static NAMES: PyOnceLock<Vec<Py<PyString>>> = PyOnceLock::new();
    let case = case(contract, market, method)?;
    let valuation = match delegate {
        Some(delegate) => price_elsewhere(py, case, &delegate)?,
        None => interruptibly(py, threads, move |pricer| case.price(pricer))?,
    };
    let names = NAMES.get_or_init(py, || {
        result_columns().iter().map(|name| PyString::intern(py, name).unbind()).collect()
    });
    let columns = PyDict::new(py);
    for (name, cell) in names.iter().zip(result_cells(&valuation)) {
        columns.set_item(name, convert::object(py, &cell)?)?;
    }
    Ok(columns)
}

/// Stays on the calling thread, where Ctrl-C reaches `delegate` as it waits for the cluster.
fn price_elsewhere(py: Python<'_>, case: Case, delegate: &Py<PyAny>) -> PyResult<Valuation> {
    let raised = &OnceLock::new();
    let ask = |method: &Method| {
        let parts = Python::attach(|py| {
            delegate.call1(py, (method.to_string(),))?.extract::<Vec<PartBits>>(py)
        });
        parts
            .map_err(|error| raised.set(error))
            .ok()
            .map(|parts| parts.into_iter().map(Tally::from_bits).collect())
    };
    let outcome = py.detach(move || case.price(&Pricer::new().delegate(&ask)));
    raised.get().map_or_else(|| outcome.map_err(exception), |error| Err(error.clone_ref(py)))
}

#[pyfunction]
pub fn part(
    py: Python<'_>,
    contract: &Object,
    market: &Object,
    method: &Object,
    index: u32,
    count: u32,
) -> PyResult<PartBits> {
    let case = case(contract, market, method)?;
    let run = move |pricer: &Pricer| {
        pricer
            .part(&case.contract, &case.market, &case.method, index, count)
            .map_err(|error| case.explain(error))
    };
    Ok(interruptibly(py, Some(1), run)?.to_bits())
}

fn experiment(text: &str, name: &str, overrides: &Bound<'_, PyDict>) -> PyResult<Experiment> {
    let root = Node::from_toml(text, name, Dialect::default()).map_err(bad_input)?;
    Experiment::with_overrides(root, convert::overrides(overrides)?).map_err(bad_input)
}

#[pyfunction]
pub fn count_rows(
    py: Python<'_>,
    text: &str,
    name: &str,
    overrides: &Bound<'_, PyDict>,
) -> PyResult<usize> {
    let experiment = experiment(text, name, overrides)?;
    py.detach(|| experiment.check()).map_err(bad_input)?;
    Ok(experiment.len())
}

#[pyfunction]
pub fn run(
    py: Python<'_>,
    text: &str,
    name: &str,
    overrides: &Bound<'_, PyDict>,
    range: (usize, usize),
    threads: Option<i64>,
) -> PyResult<Rows> {
    let experiment = experiment(text, name, overrides)?;
    let numbers: Vec<usize> = (range.0..range.1.min(experiment.len())).collect();
    convert::rows(
        py,
        &interruptibly(py, threads, |pricer| experiment.run(&numbers, pricer, |_, _| {}))?,
    )
}
