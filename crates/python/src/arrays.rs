//! Paths and points as buffers of doubles, which NumPy takes without a copy.

use meanpath::Sampler;
use meanpath_keys::files::Files;
use meanpath_keys::{MarketFile, keyword};
use meanpath_paths::Paths;
use meanpath_sequences::Sequence;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::convert;
use crate::faults::{bad_input, named};
use crate::tables::{self, Notices};

const MOST_NUMBERS: u128 = 1 << 28;

fn whole(name: &str, value: i128) -> PyResult<u64> {
    value.try_into().map_err(|_| {
        bad_input(format!("{name}: {value} is out of range; give a whole number from 0"))
    })
}

fn check_size(count: u64, width: usize) -> PyResult<()> {
    match u128::from(count) * width as u128 {
        ..=MOST_NUMBERS => Ok(()),
        numbers => Err(bad_input(format!(
            "count: the array would hold {numbers} numbers; the limit is {MOST_NUMBERS}, so ask for fewer at a time"
        ))),
    }
}

fn buffer<'py>(py: Python<'py>, values: &[f64]) -> PyResult<Bound<'py, PyByteArray>> {
    PyByteArray::new_with(py, size_of_val(values), |bytes| {
        bytes
            .chunks_exact_mut(8)
            .zip(values)
            .for_each(|(place, value)| place.copy_from_slice(&value.to_ne_bytes()));
        Ok(())
    })
}

#[pyfunction]
pub fn paths<'py>(
    py: Python<'py>,
    market: &Bound<'_, PyAny>,
    times: &Bound<'_, PyAny>,
    count: i128,
    seed: i128,
) -> PyResult<(Bound<'py, PyByteArray>, usize, usize, Notices)> {
    let files = Files::default();
    let file = MarketFile::of_table(convert::table(market, "market", &files)?, &files);
    let dated = file.and_then(|file| file.whole()).map_err(bad_input)?;
    let (market, calendar) = (&dated.market, dated.calendar.fork());
    let times = convert::table(times, "times", &files)?
        .each(|time| calendar.time(time))
        .map_err(bad_input)?;
    let (count, seed) = (whole("count", count)?, whole("seed", seed)?);
    check_size(count, times.len() * market.assets())?;
    let paths = Paths::new(market, &times)
        .map_err(|invalid| bad_input(calendar.with_dates(&invalid.to_string())))?;
    Ok((
        buffer(py, &py.detach(|| paths.sample(count as usize, seed)))?,
        times.len(),
        market.assets(),
        tables::notices(&files),
    ))
}

#[pyfunction]
pub fn points<'py>(
    py: Python<'py>,
    sampler: &str,
    dimension: i128,
    count: i128,
    start: i128,
    randomize: &str,
    seed: i128,
) -> PyResult<Bound<'py, PyByteArray>> {
    let (dimension, count, start, seed) = (
        whole("dimension", dimension)? as usize,
        whole("count", count)?,
        whole("start", start)?,
        whole("seed", seed)?,
    );
    check_size(count, dimension)?;
    let (kind, randomization) = (
        keyword(sampler, &named("sampler")).map_err(bad_input)?,
        keyword(randomize, &named("randomize")).map_err(bad_input)?,
    );
    let sequence = match kind {
        Sampler::Sobol => Sequence::sobol(dimension),
        Sampler::Faure => Sequence::faure(dimension),
        Sampler::Halton => Sequence::halton(dimension),
        Sampler::Lattice => Sequence::korobov(dimension, count),
        _ => {
            return Err(bad_input(format!(
                "sampler: {sampler:?} is not a sequence; use sobol, faure, halton or lattice"
            )));
        }
    };
    let points = py.detach(|| {
        sequence?.randomized(randomization, seed).points(start..start.saturating_add(count))
    });
    buffer(py, &points.map_err(bad_input)?)
}
