//! The parameters of models, as a user gives them.

use meanpath_calibration::HestonParameters;

use crate::checks;
use crate::invalid::Invalid;

/// Heston's (1993) variance: `dv = kappa (theta - v) dt + vol_of_vol √v dW`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Heston {
    /// Today's variance.
    pub v0: f64,
    /// The speed of mean reversion.
    pub kappa: f64,
    /// The long-run variance.
    pub theta: f64,
    /// The volatility of the variance.
    pub vol_of_vol: f64,
    /// The correlation of the variance with the asset.
    pub rho: f64,
}

impl From<Heston> for HestonParameters {
    fn from(Heston { v0, kappa, theta, vol_of_vol, rho }: Heston) -> Self {
        Self { v0, kappa, theta, vol_of_vol, rho }
    }
}

impl From<HestonParameters> for Heston {
    fn from(HestonParameters { v0, kappa, theta, vol_of_vol, rho }: HestonParameters) -> Self {
        Self { v0, kappa, theta, vol_of_vol, rho }
    }
}

/// The value of the key `heston`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
pub(crate) enum HestonKey {
    /// The parameters are to be fitted to the smiles.
    Fit,
    #[cfg_attr(feature = "serde", serde(untagged))]
    Given(Heston),
}

/// Merton's (1976) jumps, normal in the log price. The drift is compensated, so forwards stand.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Jumps {
    /// The expected number of jumps a year.
    pub intensity: f64,
    /// The mean of a log jump.
    pub mean: f64,
    /// The standard deviation of a log jump.
    pub std_dev: f64,
}

impl Jumps {
    /// The expected relative size of a jump.
    pub fn mean_return(&self) -> f64 {
        (self.mean + 0.5 * self.std_dev * self.std_dev).exp_m1()
    }

    pub(crate) fn check(&self) -> Result<(), Invalid> {
        checks::within("market.jumps.intensity", self.intensity, 0.0, 1000.0)?;
        checks::within("market.jumps.mean", self.mean, -5.0, 2.0)?;
        checks::within("market.jumps.std_dev", self.std_dev, 0.0, 2.0).map(drop)
    }
}
