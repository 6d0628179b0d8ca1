//! What a contract takes of one asset: the futures that it reads, and the dynamics if it needs them.

use crate::asset::Asset;
use crate::dynamics::Dynamics;
use crate::faults::Missing;
use crate::forward::Forward;
use crate::invalid::Invalid;
use crate::needs::Needs;
use crate::quotes::AssetQuotes;

/// What a contract takes of one asset.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Cut {
    /// The numbers of the futures that it reads; none for a spot.
    futures: Vec<usize>,
    /// Whether the first of those gives way to the next today, so that only its price today is read.
    rolls_today: bool,
    /// The last time at which it reads the price.
    end: f64,
    /// Whether its value depends on how the price moves, and not on the forward alone.
    pub(crate) needs_dynamics: bool,
}

impl Cut {
    pub(crate) fn new(asset: &Asset, needs: &Needs) -> Result<Self, Invalid> {
        let end = needs.last_reading();
        let futures = match &asset.forward {
            Forward::Futures(strip) => strip.numbers_read_by(needs)?,
            Forward::Spot(spot) => spot.check_reaches(end).map(|()| Vec::new())?,
        };
        // A cash dividend cannot take the price below 0, which bends even a swap.
        let is_linear = needs.is_linear && asset.dividends_paid_by(end).is_empty();
        let is_settled = end == 0.0 && !needs.has_early_exercise();
        let rolls_today = futures.len() > 1
            && asset.strip().is_some_and(|strip| strip.futures()[futures[0]].roll == 0.0);
        Ok(Self { futures, rolls_today, end, needs_dynamics: !(is_linear || is_settled) })
    }

    pub(crate) fn lacks(&self, missing: Missing) -> bool {
        self.needs_dynamics
            && match missing {
                Missing::Nothing => false,
                Missing::Price(number) => self.futures.contains(&number),
                Missing::Volatility(number) => {
                    self.futures[usize::from(self.rolls_today)..].contains(&number)
                }
                Missing::After(time) => self.end > time,
            }
    }

    pub(crate) fn of_quotes(&self, whole: &AssetQuotes) -> AssetQuotes {
        let Some(all) = &whole.futures else { return whole.clone() };
        let futures = self.futures.iter().map(|&number| all[number].clone()).collect();
        AssetQuotes {
            futures: Some(futures),
            name: whole.name.clone(),
            currency: whole.currency.clone(),
            decorrelation: whole.decorrelation,
            ..AssetQuotes::default()
        }
    }

    pub(crate) fn of_asset(&self, whole: &Asset) -> Result<Asset, Invalid> {
        match &whole.forward {
            Forward::Spot(_) => {
                self.asset(whole.forward.clone(), whole, |_| Ok(whole.dynamics.clone()))
            }
            Forward::Futures(all) => {
                let strip = all.only(&self.futures);
                let dynamics = |_: &Forward| Ok(whole.dynamics.of_futures(&self.futures, &strip));
                self.asset(Forward::Futures(strip.clone()), whole, dynamics)
            }
        }
    }

    /// The asset that the contract sees, with the jumps of `like`. Its `dynamics` are made only if needed.
    pub(crate) fn asset(
        &self,
        mut forward: Forward,
        like: &Asset,
        dynamics: impl FnOnce(&Forward) -> Result<Dynamics, Invalid>,
    ) -> Result<Asset, Invalid> {
        let dynamics =
            if self.needs_dynamics { dynamics(&forward)?.simplified() } else { Dynamics::still() };
        // A fit has the later dividends in it, and theta fits it again.
        if let Some(spot) =
            forward.spot_mut().filter(|_| !dynamics.diffusion().properties().is_fitted)
        {
            spot.dividends.retain(|dividend| dividend.time <= self.end);
        }
        Ok(Asset { forward, dynamics, jumps: like.jumps.filter(|_| self.needs_dynamics) })
    }
}
