//! How an asset's price moves around its forward. Each kind of dynamics has a file, and this one chooses among them.

mod diffusion;
mod fitted_heston;
mod fitted_quote;
mod heston;
mod local;
mod lognormal;
mod optioned;
mod rolling;
mod smiles;

pub(crate) use diffusion::Diffusion;
pub use diffusion::Properties;
pub use fitted_quote::{FittedQuote, FittedSmile};
pub use heston::heston_memory;
pub(crate) use optioned::{Optioned, Strikes};
pub use rolling::Rolling;

use self::fitted_heston::FittedHeston;
use self::local::LocalVolatility;
use self::lognormal::Lognormal;
use self::rolling::FutureVolatility;
use self::smiles::Smiles;
use crate::accumulated::Accumulated;
use crate::checks;
use crate::forward::{Forward, Strip};
use crate::invalid::Invalid;
use crate::quotes::{AssetQuotes, Heston, HestonKey, Jumps};

/// How one asset moves, apart from any jumps. Only the code that steps paths matches on it.
#[derive(Clone, Debug, PartialEq)]
pub enum Dynamics {
    /// A volatility that depends on time alone.
    Lognormal(Lognormal),
    /// A random variance.
    Heston(Heston),
    /// A random variance, whose parameters are fitted to smiles.
    FittedHeston(FittedHeston),
    /// A volatility that depends on the price too, fitted to smiles.
    Local(LocalVolatility),
    /// Each of several futures in turn.
    Rolling(Rolling),
}

/// A log price with a characteristic function in closed form: a diffusion, whose variance is either the
/// asset's total variance or a random one, and jumps.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Affine {
    /// The random variance, if any.
    pub variance: Option<Heston>,
    /// The jumps, if any.
    pub jumps: Option<Jumps>,
}

impl Dynamics {
    /// From an asset's tidy quotes. After a small move, `unmoved` lends its fit.
    pub(crate) fn new(
        quotes: &AssetQuotes,
        forward: &Forward,
        unmoved: Option<&Self>,
    ) -> Result<Self, Invalid> {
        let unmoved_smile = |future: usize| unmoved?.smiles_of(future);
        let spot = match forward {
            Forward::Spot(spot) => spot,
            Forward::Futures(strip) => {
                let futures = quotes.futures.as_deref().unwrap_or_default();
                let decorrelation = quotes.decorrelation.unwrap_or(0.0);
                return Rolling::new(strip, futures, decorrelation, unmoved_smile)
                    .map(Self::Rolling);
            }
        };
        if let Some(HestonKey::Given(heston)) = quotes.heston {
            return Ok(Self::Heston(heston));
        }
        match quotes.smile.as_deref() {
            // Every smile had a fault, which refuses each contract that would move the price.
            Some([]) => Ok(Self::still()),
            Some(smiles) => {
                let smiles = Smiles::new(smiles.into(), Optioned::Spot(spot), unmoved_smile(0))?;
                Ok(match quotes.heston {
                    Some(_) => Self::FittedHeston(FittedHeston { smiles }),
                    None => Self::Local(LocalVolatility::new(smiles, Optioned::Spot(spot))),
                })
            }
            None => {
                let volatility = quotes.volatility.as_ref();
                let volatility = checks::required("market.volatility", volatility, "0.2")?;
                Ok(Self::Lognormal(Lognormal::new(volatility)))
            }
        }
    }

    /// A lognormal price with this total variance.
    pub(crate) fn lognormal(variance: Accumulated) -> Self {
        Self::Lognormal(Lognormal { variance })
    }

    /// A price that keeps to its forward.
    pub(crate) fn still() -> Self {
        Self::Lognormal(Lognormal::new(&0.0.into()))
    }

    pub(crate) fn diffusion(&self) -> &dyn Diffusion {
        match self {
            Self::Lognormal(own) => own,
            Self::Heston(own) => own,
            Self::FittedHeston(own) => own,
            Self::Local(own) => own,
            Self::Rolling(own) => own,
        }
    }

    pub(crate) fn diffusion_mut(&mut self) -> &mut dyn Diffusion {
        match self {
            Self::Lognormal(own) => own,
            Self::Heston(own) => own,
            Self::FittedHeston(own) => own,
            Self::Local(own) => own,
            Self::Rolling(own) => own,
        }
    }

    /// With these jumps, the parts of its characteristic function, if it has one.
    pub(crate) fn affine(&self, jumps: Option<Jumps>) -> Option<Affine> {
        match self {
            Self::Lognormal(_) => Some(Affine { variance: None, jumps }),
            Self::Heston(heston) => Some(Affine { variance: Some(*heston), jumps }),
            Self::FittedHeston(fitted) => {
                Some(Affine { variance: Some(fitted.parameters()), jumps })
            }
            Self::Local(_) | Self::Rolling(_) => None,
        }
    }

    pub(crate) fn rolling(&self) -> Option<&Rolling> {
        if let Self::Rolling(rolling) = self { Some(rolling) } else { None }
    }

    /// The local volatility of a price that does not roll.
    pub(crate) fn local_volatility(&self) -> Option<&LocalVolatility> {
        if let Self::Local(local) = self { Some(local) } else { None }
    }

    /// The smiles of a spot, or of the future with this number.
    fn smiles_of(&self, future: usize) -> Option<&Smiles> {
        match self {
            Self::FittedHeston(fitted) => Some(&fitted.smiles),
            Self::Local(local) => Some(&local.smiles),
            Self::Rolling(rolling) => Some(&rolling.futures()[future].smile.as_ref()?.smiles),
            Self::Lognormal(_) | Self::Heston(_) => None,
        }
    }

    /// The dynamics of the futures with these numbers, which make up `strip`.
    pub(crate) fn of_futures(&self, numbers: &[usize], strip: &Strip) -> Self {
        self.rolling().map_or_else(|| self.clone(), |all| Self::Rolling(all.only(numbers, strip)))
    }

    /// A strip of one future does not roll, and so has every formula that a spot has.
    pub(crate) fn simplified(self) -> Self {
        match self.rolling().map(Rolling::futures) {
            Some([FutureVolatility { smile: Some(smile), .. }]) => Self::Local(smile.clone()),
            Some([FutureVolatility { volatility, smile: None }]) => {
                Self::Lognormal(Lognormal::new(&(*volatility).into()))
            }
            Some(_) | None => self,
        }
    }

    /// The lognormal dynamics that stay nearest to these on the same normals, if any do.
    pub(crate) fn lognormal_twin(&self) -> Option<Self> {
        if let Some(rolling) = self.rolling() {
            return Some(Self::Rolling(rolling.clone().without_smiles()));
        }
        self.diffusion().lognormal_variance().cloned().map(Self::lognormal)
    }
}
