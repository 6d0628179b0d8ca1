//! The checked inside of a market, which all of its parts share.

use crate::asset::Asset;
use crate::dynamics::Dynamics;
use crate::faults::{Fault, Origin, set_aside};
use crate::forward::Forward;
use crate::invalid::Invalid;
use crate::model::Model;
use crate::quotes::Quotes;

/// A whole market, from which parts are cut. Its smiles are fitted as those parts read them.
#[derive(Debug)]
pub(crate) struct Whole {
    /// Tidy, and without those that have a fault.
    pub(crate) quotes: Quotes,
    pub(crate) faults: Vec<Fault>,
    /// Each asset by itself, and the discounting in the first one's currency. Only a part has their correlations.
    pub(crate) model: Model,
}

impl Whole {
    pub(crate) fn new(given: &Quotes, origin: Origin) -> Result<Self, Invalid> {
        let mut quotes = given.tidied()?;
        let forwards: Vec<Forward> =
            quotes.assets.iter().map(|own| Forward::new(own, &quotes)).collect();
        let (mut assets, mut faults) = (Vec::new(), Vec::new());
        for (number, (own, forward)) in quotes.assets.iter_mut().zip(forwards).enumerate() {
            faults.extend(set_aside(own, number, &forward, origin));
            let dynamics = Dynamics::new(own, &forward, None)
                .and_then(|dynamics| dynamics.diffusion().check().map(|()| dynamics))
                .map_err(|refusal| own.blame(refusal))?;
            assets.push(Asset { forward, dynamics, jumps: own.jumps });
        }
        Ok(Self::of(quotes, faults, assets))
    }

    /// What [`new`](Self::new) makes of `given`, each of whose assets has been checked as a market by itself. Those
    /// lend it their fits.
    pub(crate) fn joined<'a>(
        given: &Quotes,
        each: impl Iterator<Item = &'a Self>,
    ) -> Result<Self, Invalid> {
        let (mut quotes, mut assets, mut faults) =
            (Quotes { assets: Vec::new(), ..given.clone() }, Vec::new(), Vec::new());
        for (number, (own, named)) in each.zip(&given.assets).enumerate() {
            faults.extend(own.faults.iter().map(|fault| fault.of_asset(number, named)));
            quotes.assets.extend(
                own.quotes.assets.iter().map(|tidy| tidy.clone().named(named.name.clone())),
            );
            assets.extend_from_slice(&own.model.assets);
        }
        quotes.tidy_correlations()?;
        Ok(Self::of(quotes, faults, assets))
    }

    fn of(quotes: Quotes, faults: Vec<Fault>, assets: Vec<Asset>) -> Self {
        let rates =
            quotes.zero_rates(quotes.assets.iter().find_map(|asset| asset.currency.as_deref()));
        Self { quotes, faults, model: Model::of_assets(assets, Some(rates)) }
    }
}
