//! The part of a market that one contract needs.
//!
//! Pricing starts from that part. So a contract pays for no other quote's fit or buckets, is refused for
//! no other quote's fault, and has every formula that holds on its part: on one future, Black's.

use std::sync::Arc;

use crate::accumulated::Accumulated;
use crate::asset::Asset;
use crate::checks;
use crate::dynamics::Dynamics;
use crate::faults::{Fault, Missing, Origin, set_aside};
use crate::forward::Forward;
use crate::invalid::Invalid;
use crate::model::Model;
use crate::needs::Needs;
use crate::quotes::{AssetQuotes, Move, Quotes};

/// A whole market, from which parts are cut. Its smiles are fitted as those parts read them.
#[derive(Debug)]
pub(crate) struct Whole {
    /// Tidy, and without those that have a fault.
    quotes: Quotes,
    pub(crate) faults: Vec<Fault>,
    pub(crate) model: Model,
}

impl Whole {
    pub(crate) fn new(given: &Quotes, origin: Origin) -> Result<Self, Invalid> {
        let mut quotes = given.tidied()?;
        let (rate, mut assets, mut faults) = (zero_rates(&quotes), Vec::new(), Vec::new());
        for (number, own) in quotes.assets.iter_mut().enumerate() {
            let forward = Forward::new(own, &rate);
            faults.extend(set_aside(own, number, &forward, origin));
            let dynamics = Dynamics::new(own, &forward, None)
                .and_then(|dynamics| dynamics.diffusion().check().map(|()| dynamics))
                .map_err(|refusal| own.blame(refusal))?;
            assets.push(Asset { forward, dynamics, jumps: own.jumps });
        }
        let loadings = match &quotes.correlation {
            Some(correlation) => correlation.loadings(assets.len())?.into(),
            None => [1.0].into(),
        };
        let model =
            Model { assets, loadings, discounting: Some(rate), bends_at_every_pillar: false };
        Ok(Self { quotes, faults, model })
    }
}

fn zero_rates(quotes: &Quotes) -> Accumulated {
    quotes.rate.as_ref().map_or(Accumulated::straight(0.0), |curve| curve.accumulated(|rate| rate))
}

/// What a contract takes of one asset.
#[derive(Clone, Debug, PartialEq)]
struct Cut {
    /// The numbers of the futures that it reads; none for a spot.
    futures: Vec<usize>,
    /// Whether the first of those gives way to the next today, so that only its price today is read.
    rolls_today: bool,
    /// The last time at which it reads the price.
    end: f64,
    /// Whether its value depends on how the price moves, and not on the forward alone.
    needs_dynamics: bool,
}

impl Cut {
    fn new(asset: &Asset, needs: &Needs) -> Result<Self, Invalid> {
        let end = needs.last_reading();
        let futures = match &asset.forward {
            Forward::Futures(strip) => strip.numbers_read_by(needs)?,
            Forward::Spot(_) if needs.future.is_some() => {
                return Err(checks::no_effect("contract.future", "in a market without `futures`"));
            }
            Forward::Spot(spot) => spot.check_reaches(end).map(|()| Vec::new())?,
        };
        // A cash dividend cannot take the price below 0, which bends even a swap.
        let is_linear = needs.is_linear && asset.dividends_paid_by(end).is_empty();
        let is_settled = end == 0.0 && !needs.has_early_exercise();
        let rolls_today = futures.len() > 1
            && asset.strip().is_some_and(|strip| strip.futures()[futures[0]].roll == 0.0);
        Ok(Self { futures, rolls_today, end, needs_dynamics: !(is_linear || is_settled) })
    }

    fn lacks(&self, missing: Missing) -> bool {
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

    fn of_quotes(&self, whole: &AssetQuotes) -> AssetQuotes {
        let Some(all) = &whole.futures else { return whole.clone() };
        let futures = self.futures.iter().map(|&number| all[number].clone()).collect();
        AssetQuotes {
            futures: Some(futures),
            decorrelation: whole.decorrelation,
            ..AssetQuotes::default()
        }
    }

    fn of_asset(&self, whole: &Asset) -> Result<Asset, Invalid> {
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
    fn asset(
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

/// The quotes that one contract needs, and the model that they give.
#[derive(Clone, Debug)]
pub struct MarketPart {
    whole: Arc<Whole>,
    /// One for each asset.
    cuts: Vec<Cut>,
    model: Model,
}

impl MarketPart {
    pub(crate) fn new(whole: &Arc<Whole>, needs: &Needs) -> Result<Self, Invalid> {
        let all = &whole.model.assets;
        let (mut cuts, mut assets) = (Vec::with_capacity(all.len()), Vec::with_capacity(all.len()));
        for (asset, quotes) in all.iter().zip(&whole.quotes.assets) {
            let cut = Cut::new(asset, needs).map_err(|refusal| quotes.blame(refusal))?;
            assets.push(cut.of_asset(asset)?);
            cuts.push(cut);
        }
        if let Some(fault) =
            whole.faults.iter().find(|fault| cuts[fault.asset].lacks(fault.missing))
        {
            return Err(fault.refusal.clone());
        }
        let model = Model {
            assets,
            loadings: whole.model.loadings.clone(),
            discounting: whole.model.discounting.clone().filter(|_| !needs.is_margined),
            bends_at_every_pillar: false,
        };
        Ok(Self { whole: whole.clone(), cuts, model })
    }

    /// Whether the two are cut alike from the very same market, so that every move gives them equal models.
    pub fn is_same_as(&self, other: &Self) -> bool {
        let flags =
            |part: &Self| (part.model.discounting.is_some(), part.model.bends_at_every_pillar);
        Arc::ptr_eq(&self.whole, &other.whole)
            && self.cuts == other.cuts
            && flags(self) == flags(other)
    }

    /// The model of its quotes as they are.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Whether the contract's value depends on how any price moves, and not on the forwards alone.
    pub fn needs_dynamics(&self) -> bool {
        self.cuts.iter().any(|cut| cut.needs_dynamics)
    }

    /// The same part, for a contract whose quotes will move one bucket at a time.
    pub fn for_buckets(mut self) -> Self {
        self.model.bends_at_every_pillar = true;
        self
    }

    pub(crate) fn quotes(&self) -> Quotes {
        let Quotes { assets, rate, .. } = &self.whole.quotes;
        let assets = self.cuts.iter().zip(assets).map(|(cut, all)| cut.of_quotes(all)).collect();
        Quotes { assets, rate: rate.clone(), correlation: None }
    }

    /// The model after a small move of the quotes. Any fit starts from the unmoved one.
    ///
    /// Limits are not checked again, so that a value on a limit can be moved across it. A move is refused
    /// only if it leaves a smile that cannot be fitted.
    pub fn moved(&self, change: Move) -> Result<Model, Invalid> {
        let mut quotes = self.quotes();
        quotes.apply(change);
        let (rate, mut assets) = (zero_rates(&quotes), Vec::with_capacity(self.cuts.len()));
        for ((cut, own), unmoved) in self.cuts.iter().zip(&quotes.assets).zip(&self.model.assets) {
            let mut forward = Forward::new(own, &rate);
            if let Some((spot, before)) = forward.spot_mut().zip(unmoved.forward.spot()) {
                spot.keep_bits_of(before);
            }
            let dynamics = |forward: &Forward| Dynamics::new(own, forward, Some(&unmoved.dynamics));
            assets.push(cut.asset(forward, unmoved, dynamics)?);
        }
        Ok(Model {
            assets,
            loadings: self.model.loadings.clone(),
            discounting: self.model.discounting.as_ref().map(|_| rate),
            bends_at_every_pillar: self.model.bends_at_every_pillar,
        })
    }
}
