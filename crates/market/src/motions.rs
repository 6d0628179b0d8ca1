//! The Brownian motions of several assets, with their correlations and the loadings that give them those.
//!
//! An asset has one motion, or one for each of its futures where those move apart. Futures of two assets have the
//! assets' correlation × `exp(-β × the years between their expiries)`, for the mean β of the two strips.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use crate::asset::Asset;
use crate::invalid::Invalid;
use crate::quotes::{BY_NAME_KEY, LEAST_EIGENVALUE, Quotes, check_consistent};

/// The motions of a model's assets.
#[derive(Clone, Debug, PartialEq)]
pub struct Motions {
    /// The number of each asset's first motion, and then the number of all motions.
    starts: Vec<usize>,
    correlations: DMatrix<f64>,
    /// Column `m` has the share of each independent normal in motion `m`.
    loadings: DMatrix<f64>,
    /// The eigenvectors of the correlations before any move, the strongest first.
    axes: DMatrix<f64>,
}

/// One Brownian motion.
struct Motion {
    asset: usize,
    /// The number of its future; 0 for a spot, or for futures that move as one.
    future: usize,
}

fn list(quotes: &Quotes, assets: &[Asset]) -> Vec<Motion> {
    let move_apart =
        quotes.assets.iter().any(|own| own.decorrelation.is_some_and(|beta| beta > 0.0));
    let of_asset = |(asset, own): (usize, &Asset)| {
        let count = own
            .rolling()
            .filter(|_| move_apart)
            .map_or(1, |rolling| rolling.strip().futures().len());
        (0..count).map(move |future| Motion { asset, future })
    };
    assets.iter().enumerate().flat_map(of_asset).collect()
}

/// The correlations of these motions. Assets that the quotes give none are independent.
fn correlations(quotes: &Quotes, motions: &[Motion]) -> DMatrix<f64> {
    let mut of_assets = DMatrix::identity(quotes.assets.len(), quotes.assets.len());
    for pair in &quotes.pairs {
        let [first, second] = pair.assets;
        (of_assets[(first, second)], of_assets[(second, first)]) = (pair.value, pair.value);
    }
    let expiry_and_beta = |&Motion { asset, future }: &Motion| {
        let own = &quotes.assets[asset];
        Some((own.futures.as_ref()?[future].expiry, own.decorrelation.unwrap_or(0.0)))
    };
    DMatrix::from_fn(motions.len(), motions.len(), |row, column| {
        let (one, other) = (&motions[row], &motions[column]);
        let decay = expiry_and_beta(one).zip(expiry_and_beta(other)).map_or(
            1.0,
            |((expiry, beta), (other_expiry, other_beta))| {
                (-0.5 * (beta + other_beta) * (expiry - other_expiry).abs()).exp()
            },
        );
        of_assets[(one.asset, other.asset)] * decay
    })
}

impl Motions {
    /// Those of some assets, whose tidy quotes are these. The loadings come from eigenvectors, because Cholesky's
    /// method fails on a singular matrix.
    pub(crate) fn new(quotes: &Quotes, assets: &[Asset]) -> Result<Self, Invalid> {
        let motions = list(quotes, assets);
        let (count, correlations) = (motions.len(), correlations(quotes, &motions));
        let eigen = correlations.clone().symmetric_eigen();
        if eigen.eigenvalues.min() < LEAST_EIGENVALUE {
            refuse(quotes, &motions, &correlations)?;
        }
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
        let (axes, std_devs) =
            (eigen.eigenvectors.select_columns(&order), roots(&eigen.eigenvalues));
        let loadings = DMatrix::from_fn(count, count, |factor, motion| {
            axes[(motion, factor)] * std_devs[order[factor]]
        });
        let starts = (0..=assets.len())
            .map(|asset| motions.partition_point(|own| own.asset < asset))
            .collect();
        Ok(Self { starts, correlations, loadings, axes })
    }

    /// The same after a small move of the correlations. New eigenvectors might swap places or signs, and the paths
    /// on the same draws would then have nothing in common. So the symmetric root is taken along the old ones.
    pub(crate) fn moved(&self, quotes: &Quotes, assets: &[Asset]) -> Self {
        let correlations = correlations(quotes, &list(quotes, assets));
        let mut eigen = correlations.clone().symmetric_eigen();
        eigen.eigenvalues = roots(&eigen.eigenvalues);
        let loadings = (eigen.recompose() * &self.axes).transpose();
        Self { starts: self.starts.clone(), correlations, loadings, axes: self.axes.clone() }
    }

    /// Whether these quotes leave the motions a positive semi-definite matrix.
    pub(crate) fn are_consistent(quotes: &Quotes, assets: &[Asset]) -> bool {
        correlations(quotes, &list(quotes, assets)).symmetric_eigenvalues().min()
            >= LEAST_EIGENVALUE
    }

    /// How many there are, which is also the number of independent normals in a step.
    pub fn count(&self) -> usize {
        self.correlations.nrows()
    }

    /// The numbers of an asset's motions: one, or one for each of its futures.
    pub fn of(&self, asset: usize) -> Range<usize> {
        self.starts[asset]..self.starts[asset + 1]
    }

    /// The number of the motion that drives one future of an asset. A spot is future 0.
    pub(crate) fn of_future(&self, asset: usize, future: usize) -> usize {
        (self.starts[asset] + future).min(self.starts[asset + 1] - 1)
    }

    /// The correlation of two motions.
    pub fn correlation(&self, first: usize, second: usize) -> f64 {
        self.correlations[(first, second)]
    }

    /// The share of each independent normal in a motion, the strongest factor first.
    pub fn loadings(&self, motion: usize) -> &[f64] {
        &self.loadings.as_slice()[motion * self.count()..][..self.count()]
    }
}

fn roots(eigenvalues: &DVector<f64>) -> DVector<f64> {
    eigenvalues.map(|eigenvalue| eigenvalue.max(0.0).sqrt())
}

/// The refusal of correlations that cannot all hold, with the assets or the futures that are at fault.
fn refuse(quotes: &Quotes, motions: &[Motion], correlations: &DMatrix<f64>) -> Result<(), Invalid> {
    let are_futures = motions.len() > quotes.assets.len();
    let name = |&Motion { asset, future }: &Motion| match quotes.assets[asset]
        .futures
        .as_ref()
        .filter(|_| are_futures)
    {
        Some(futures) => format!("{} {}", quotes.name_of(asset), futures[future].name),
        None => quotes.name_of(asset),
    };
    let remedy = if are_futures {
        "futures that move apart cannot all follow another asset so closely: give the strips about the same `decorrelation`, \
         or lower that or their correlation"
    } else {
        "move them toward 0 until they agree"
    };
    let names: Vec<String> = motions.iter().map(name).collect();
    check_consistent(BY_NAME_KEY, correlations, (0..motions.len()).collect(), &names, remedy)
}
