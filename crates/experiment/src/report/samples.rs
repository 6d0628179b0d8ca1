//! Figures of a row's simulated paths and draws.

use meanpath::{Invalid, Terms};
use meanpath_keys::Case;
use meanpath_math::normal;
use meanpath_paths::Paths;
use meanpath_report::{Chart, Mark};

const MOST_STEPS: usize = 250;
const DENSITY_CELLS: (usize, usize) = (40, 40);
/// A figure shows what paths look like, so it does not follow the method's seed.
const SEED: u64 = 1;

/// What a figure of samples shows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Sample {
    Paths,
    PathDensity,
    FinalPrices,
    Uniforms,
}

/// With several assets, the first is drawn.
pub(super) fn draw(
    chart: Chart,
    sample: Sample,
    case: &Case,
    count: usize,
    bins: usize,
) -> Result<Chart, Invalid> {
    let (market, expiry) = (case.market(), case.contract.expiry());
    let simulate = |times: &[f64]| -> Result<Vec<Vec<f64>>, Invalid> {
        let mut paths = Vec::new();
        Paths::new(market, times)?.for_each(count, SEED, |path| {
            paths.push(path.iter().step_by(market.assets()).copied().collect())
        });
        Ok(paths)
    };
    let spaced = |steps: usize| {
        (0..=steps).map(|step| expiry * step as f64 / steps as f64).collect::<Vec<f64>>()
    };
    Ok(match sample {
        Sample::Uniforms => chart.series(
            "",
            Mark::Bars,
            histogram(&meanpath::unit_points(&case.method, count as u64)?, (0.0, 1.0), bins),
        ),
        Sample::FinalPrices => {
            let finals = simulate(&[expiry])?.concat();
            let range = central_range(finals.clone());
            let scale = bins as f64 / (count as f64 * (range.1 - range.0));
            let bars: Vec<(f64, f64)> =
                histogram(&finals, range, bins).into_iter().map(|(x, n)| (x, n * scale)).collect();
            let (forward, std_dev) =
                (market.forward(0, expiry), market.total_variance(0, expiry).sqrt());
            let exact = bars
                .iter()
                .map(|&(x, _)| {
                    (x, normal::pdf((x / forward).ln() / std_dev + 0.5 * std_dev) / (x * std_dev))
                })
                .collect();
            let chart = chart.series("simulated", Mark::Bars, bars);
            if market.is_black_scholes() {
                chart.series("lognormal", Mark::Line, exact)
            } else {
                chart
            }
        }
        Sample::PathDensity => {
            let times = spaced(2 * DENSITY_CELLS.0);
            density(chart, &times, &simulate(&times)?)
        }
        Sample::Paths => {
            let fixings = if let Terms::Asian(_) = case.contract.terms() {
                case.observed_times().map(<[f64]>::len)
            } else {
                None
            };
            let times = spaced(fixings.unwrap_or(MOST_STEPS).clamp(50, MOST_STEPS));
            let add = |chart: Chart, path: Vec<f64>| {
                chart.series("", Mark::Thread, times.iter().copied().zip(path).collect())
            };
            simulate(&times)?.into_iter().fold(chart, add)
        }
    })
}

/// All but the outermost thousandth on each side.
fn central_range(mut values: Vec<f64>) -> (f64, f64) {
    values.sort_by(f64::total_cmp);
    let spare = values.len() / 1000;
    (values[spare], values[values.len() - 1 - spare] * (1.0 + 1e-9))
}

/// The middle of each bin, and its count.
fn histogram(values: &[f64], (low, high): (f64, f64), bins: usize) -> Vec<(f64, f64)> {
    let width = (high - low) / bins as f64;
    let mut bars: Vec<(f64, f64)> =
        (0..bins).map(|bin| (low + width * (bin as f64 + 0.5), 0.0)).collect();
    for value in values.iter().filter(|value| (low..high).contains(value)) {
        bars[(((value - low) / width) as usize).min(bins - 1)].1 += 1.0;
    }
    bars
}

/// Each column of cells counts the paths at the time in its middle.
fn density(mut chart: Chart, times: &[f64], paths: &[Vec<f64>]) -> Chart {
    let at = |index: usize| paths.iter().map(|path| path[index]).collect::<Vec<f64>>();
    let range = central_range(at(times.len() - 1));
    let half = 0.5 * (range.1 - range.0) / DENSITY_CELLS.1 as f64;
    for index in (1..times.len()).step_by(2) {
        let bars = histogram(&at(index), range, DENSITY_CELLS.1);
        let most = bars.iter().map(|bar| bar.1).fold(1.0, f64::max);
        for (price, count) in bars.into_iter().filter(|bar| bar.1 > 0.0) {
            chart = chart.cell(
                [(times[index - 1], price - half), (times[index + 1], price + half)],
                (count / most).sqrt(),
            );
        }
    }
    chart
}
