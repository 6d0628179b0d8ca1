//! How the fit of one expiry answers a small change in what it was given.
//!
//! At the fitted knots `θ`, the gradient `G = Jᵀ r` of the sum of squares is 0, and it stays 0 when an input
//! `p` moves. So `dθ/dp = -(∂G/∂θ)⁻¹ ∂G/∂p`, by the implicit function theorem. Both derivatives keep their
//! terms in `r`, which are not small where the quotes are noisy or cross.

use nalgebra::{DMatrix, DVector};

use super::forward_equation::{Calls, TRIALS, Trials};
use super::interval::{Interval, Knots, Problem, lane_of};
use super::shape::Spline;
use crate::smoothing::Smoothed;
use crate::target::{Expiry, LevelDrop};

/// A knot or an input is moved by this share of its scale. It is wide because `J` is itself a difference.
const MOVE: f64 = 1e-4;
/// What those moves may leave in a derivative, as a share of it.
pub const LINEARIZATION_ERROR: f64 = 5.0 * MOVE;

/// All that the fit of one expiry is given, besides the calls at the expiry before.
#[derive(Clone)]
pub(crate) struct Inputs {
    expiry: Expiry,
    /// The cash dividends since the expiry before.
    drops: Vec<LevelDrop>,
}

impl Inputs {
    /// `start` is the time of the expiry before.
    pub(crate) fn new(smoothed: &Smoothed, start: f64, drops: &[LevelDrop]) -> Self {
        let expiry = smoothed.expiry.clone();
        let is_within = |drop: &&LevelDrop| drop.time > start && drop.time <= expiry.time;
        Self { drops: drops.iter().filter(is_within).copied().collect(), expiry }
    }

    /// Each number, with the scale of a change in it.
    fn numbers_mut(&mut self) -> impl Iterator<Item = (&mut f64, f64)> {
        let (std_dev, Expiry { quotes, mean, .. }) =
            (self.expiry.std_dev_at_the_money(), &mut self.expiry);
        let of_quotes = quotes.iter_mut().flat_map(move |quote| {
            let volatility = quote.volatility;
            [(&mut quote.volatility, volatility), (&mut quote.moneyness, std_dev)]
        });
        let of_drops = self.drops.iter_mut().map(|drop| &mut drop.amount).chain([mean]);
        of_quotes.chain(of_drops.map(move |number| (number, std_dev)))
    }

    pub(crate) fn into_numbers(mut self) -> DVector<f64> {
        DVector::from_vec(self.numbers_mut().map(|(number, _)| *number).collect())
    }
}

/// The derivatives of what a fit gives, each with one column for each knot or input.
struct Effects {
    /// Of the slice's volatility at each of its nodes.
    volatilities: DMatrix<f64>,
    /// Of the calls at the expiry.
    calls: DMatrix<f64>,
    /// Of the gradient `G`.
    gradient: DMatrix<f64>,
}

/// One column of [`Effects`].
type Effect = [DVector<f64>; 3];

impl Effects {
    fn of(columns: impl Iterator<Item = Effect>) -> Self {
        let columns: Vec<Effect> = columns.collect();
        let [volatilities, calls, gradient] = [0, 1, 2].map(|kind| {
            DMatrix::from_fn(columns[0][kind].len(), columns.len(), |row, column| {
                columns[column][kind][row]
            })
        });
        Self { volatilities, calls, gradient }
    }

    /// The derivatives of some figures in each knot or input, from those in the slice and in the calls.
    fn transposed(&self, of_slice: &DMatrix<f64>, of_calls: Option<&DMatrix<f64>>) -> DMatrix<f64> {
        let through_slice = self.volatilities.tr_mul(of_slice);
        match of_calls {
            Some(of_calls) => through_slice + self.calls.tr_mul(of_calls),
            None => through_slice,
        }
    }
}

/// The fit of one expiry, to first order.
pub(crate) struct Linearized {
    of_knots: Effects,
    of_inputs: Effects,
    /// `-(∂G/∂θ)⁻¹`.
    response: DMatrix<f64>,
    /// The derivatives of `G` in the calls at the start; `None` if that is today.
    gradient_by_start: Option<DMatrix<f64>>,
    start: f64,
    drops: Vec<LevelDrop>,
    /// The fitted variance rate at each node, in every lane.
    variances: Vec<Trials>,
    calls: Calls<TRIALS>,
}

/// The derivatives of some figures, one to a column.
pub(crate) struct Derivatives {
    /// In each of the numbers of the [`Inputs`].
    pub(crate) of_inputs: DMatrix<f64>,
    /// In the calls at the expiry before, if there is one.
    pub(crate) of_start: Option<DMatrix<f64>>,
}

impl Linearized {
    pub(super) fn new(interval: &Interval, smoothed: &Smoothed, knots: &Knots) -> Self {
        let (start, errors, values) =
            (interval.start.time(), smoothed.errors.as_deref(), &knots.values);
        let inputs = Inputs::new(smoothed, start, interval.drops);
        let spline = Spline::new(&inputs.expiry, &knots.quotes);
        let problem = Problem::new(interval, (&inputs.expiry, errors), &spline, &knots.quotes);
        let calls = problem.advanced(values);
        let (residuals, jacobian) = problem.residuals(values, &calls);
        let (table, first_lane) = (spline.table_on(&spline, values), calls[0].lane(0));

        let effect = |moved: &Inputs, moved_values: &[f64], width: f64| -> Effect {
            let interval = Interval { drops: &moved.drops, ..*interval };
            let own = Spline::new(&moved.expiry, &knots.quotes);
            let problem = Problem::new(&interval, (&moved.expiry, errors), &own, &knots.quotes);
            // Most volatilities change only what the calls are compared with.
            let has_same_calls =
                own == spline && moved_values == values && moved.drops == inputs.drops;
            let own_calls = (!has_same_calls).then(|| problem.advanced(moved_values));
            let own_table = (!has_same_calls).then(|| own.table_on(&spline, moved_values));
            let own_calls = own_calls.as_ref().unwrap_or(&calls);
            let (own_residuals, own_jacobian) = problem.residuals(moved_values, own_calls);
            let slope = |moved: &[f64], unmoved: &[f64]| {
                DVector::from_fn(moved.len(), |row, _| (moved[row] - unmoved[row]) / width)
            };
            let gradient = jacobian.tr_mul(&(own_residuals - &residuals))
                + (own_jacobian - &jacobian).tr_mul(&residuals);
            [
                slope(own_table.as_ref().unwrap_or(&table), &table),
                slope(&own_calls[0].lane(0), &first_lane),
                gradient / width,
            ]
        };
        let of_knots = Effects::of((0..values.len()).map(|knot| {
            let mut moved = values.clone();
            moved[knot] += MOVE;
            effect(&inputs, &moved, MOVE)
        }));
        let of_inputs = Effects::of((0..).map_while(|place| {
            let mut moved = inputs.clone();
            let (number, scale) = moved.numbers_mut().nth(place)?;
            *number += MOVE * scale;
            Some(effect(&moved, values, MOVE * scale))
        }));

        // The penalty on each knot's level keeps the matrix regular. If it were not, the figures would be
        // no numbers, and a valuation refuses those.
        let inverse = of_knots.gradient.clone().try_inverse();
        let response = -inverse.unwrap_or_else(|| of_knots.gradient.map(|_| f64::NAN));
        let variances: Vec<Vec<Trials>> = problem.variances(values).collect();
        let gradient_by_start = (start > 0.0).then(|| {
            let pulled = calls.iter().zip(&variances).map(|(calls, variances)| {
                problem.pull_on_calls(calls).retreated(start, variances, interval.drops)
            });
            by_knot(&pulled.collect::<Vec<_>>(), values.len()) / problem.bump
        });
        Self {
            of_knots,
            of_inputs,
            response,
            gradient_by_start,
            start,
            variances: variances[0].iter().map(|lanes| [lanes[0]; TRIALS]).collect(),
            calls: calls[0].clone(),
            drops: inputs.drops.clone(),
        }
    }

    /// From the derivatives of some figures in the slice's nodes, and in the calls that later expiries start from.
    pub(crate) fn reverse(
        &self,
        of_slice: &DMatrix<f64>,
        of_calls: Option<&DMatrix<f64>>,
    ) -> Derivatives {
        let of_gradient = self.response.tr_mul(&self.of_knots.transposed(of_slice, of_calls));
        let of_inputs = self.of_inputs.transposed(of_slice, of_calls)
            + self.of_inputs.gradient.tr_mul(&of_gradient);
        let of_start = self.gradient_by_start.as_ref().map(|by_start| {
            let through_knots = by_start.tr_mul(&of_gradient);
            match of_calls {
                Some(of_calls) => through_knots + self.retreated(of_calls),
                None => through_knots,
            }
        });
        Derivatives { of_inputs, of_start }
    }

    /// The derivatives in the calls at the start, with the volatility held.
    fn retreated(&self, of_calls: &DMatrix<f64>) -> DMatrix<f64> {
        let mut of_start = of_calls.clone();
        for first in (0..of_calls.ncols()).step_by(TRIALS) {
            let (figures, mut lanes) =
                (first..of_calls.ncols().min(first + TRIALS), self.calls.clone());
            for (node, own) in lanes.nodes_mut().enumerate() {
                own.iter_mut()
                    .zip(figures.clone())
                    .for_each(|(lane, figure)| *lane = of_calls[(node, figure)]);
            }
            let lanes = lanes.retreated(self.start, &self.variances, &self.drops);
            for figure in figures {
                of_start.column_mut(figure).copy_from_slice(&lanes.lane(figure - first));
            }
        }
        of_start
    }
}

/// One row for each knot: what its bump changes at each node.
fn by_knot(groups: &[Calls<TRIALS>], knots: usize) -> DMatrix<f64> {
    let unbumped = groups[0].lane(0);
    let bumped: Vec<Vec<f64>> =
        (0..knots).map(lane_of).map(|(group, lane)| groups[group].lane(lane)).collect();
    DMatrix::from_fn(knots, unbumped.len(), |knot, node| bumped[knot][node] - unbumped[node])
}
