//! The part of a market that one contract needs.
//!
//! Pricing starts from that part. So a contract pays for no other quote's fit or buckets, is refused for
//! no other quote's fault, and has every formula that holds on its part: on one future, Black's.

use std::sync::Arc;

use crate::asset::Asset;
use crate::checks;
use crate::cut::Cut;
use crate::dynamics::{Dynamics, FittedQuote};
use crate::forward::Forward;
use crate::invalid::Invalid;
use crate::lineup::Lineup;
use crate::model::Model;
use crate::motions::Motions;
use crate::needs::Needs;
use crate::quotes::{BY_NAME_KEY, Correlated, Move, QuoteKind, Quotes, Selection};
use crate::whole::Whole;

/// The quotes that one contract needs, and the model that they give.
#[derive(Clone, Debug)]
pub struct MarketPart {
    pub(crate) whole: Arc<Whole>,
    pub(crate) lineup: Lineup,
    /// One for each asset of the lineup.
    pub(crate) cuts: Vec<Cut>,
    /// The correlations that it needs, by the places of their assets in the lineup.
    pub(crate) pairs: Vec<Correlated<usize>>,
    /// It has each asset as that is quoted.
    pub(crate) quoted: Model,
    /// The same as a model of one asset, if a quanto or a converted price makes one.
    merged: Option<Box<Model>>,
}

impl MarketPart {
    pub(crate) fn new(whole: &Arc<Whole>, needs: &Needs) -> Result<Self, Invalid> {
        let lineup = Lineup::new(&whole.quotes, needs)?;
        let (cuts, assets) = cut_assets(whole, &lineup, needs)?;
        let pairs = needed_pairs(&whole.quotes, &lineup, &cuts, needs)?;
        let discounting =
            (!needs.is_margined).then(|| whole.quotes.zero_rates(lineup.currency.as_deref()));
        let quoted = Model::of_assets(assets, discounting).in_lineup(&lineup);
        let mut part = Self { whole: whole.clone(), lineup, cuts, pairs, quoted, merged: None };
        if part.cuts.len() > 1 {
            part.quoted.motions = Some(Motions::new(&part.quotes(), &part.quoted.assets)?.into());
        }
        // One asset may be a quanto too: an exchange rate that is paid in its own first currency.
        part.quoted = part.quoted.with_quanto_drifts();
        part.merged = part.quoted.merged().map(Box::new);
        Ok(part)
    }

    /// Whether the two are cut alike from the very same market, so that every move gives them equal models.
    pub fn is_same_as(&self, other: &Self) -> bool {
        let flags =
            |part: &Self| (part.quoted.discounting.is_some(), part.quoted.bends_at_every_pillar);
        Arc::ptr_eq(&self.whole, &other.whole)
            && (&self.cuts, &self.lineup, &self.pairs) == (&other.cuts, &other.lineup, &other.pairs)
            && flags(self) == flags(other)
    }

    /// The model of its quotes as they are.
    pub fn model(&self) -> &Model {
        self.merged.as_deref().unwrap_or(&self.quoted)
    }

    /// The same with each asset as it is quoted, even where [`model`](Self::model) has merged them into one.
    pub fn quoted_model(&self) -> &Model {
        &self.quoted
    }

    /// Which assets of the whole market it has, and the currency that it is priced in.
    pub fn lineup(&self) -> &Lineup {
        &self.lineup
    }

    /// The quotes of smiles that shape its prices until `end`, each with its fit. Among several assets, each smile's
    /// name starts with its asset's.
    pub fn fitted_quotes(&self, end: f64) -> Vec<FittedQuote> {
        let of_asset = |(asset, &number): (&Asset, &usize)| {
            let mut quotes = asset.diffusion().fitted_quotes(end);
            for quote in quotes.iter_mut().filter(|_| self.cuts.len() > 1) {
                quote.smile = format!("{} {}", self.whole.quotes.name_of(number), quote.smile);
            }
            quotes
        };
        self.quoted.assets.iter().zip(&self.lineup.assets).flat_map(of_asset).collect()
    }

    /// Whether the contract's value depends on how any price moves, and not on the forwards alone.
    pub fn needs_dynamics(&self) -> bool {
        self.cuts.iter().any(|cut| cut.needs_dynamics)
    }

    /// The same part, for a contract whose quotes will move one bucket at a time.
    pub fn for_buckets(mut self) -> Self {
        self.quoted.bends_at_every_pillar = true;
        self.merged.iter_mut().for_each(|merged| merged.bends_at_every_pillar = true);
        self
    }

    pub(crate) fn quotes(&self) -> Quotes {
        let Quotes { assets, rate, rates, .. } = &self.whole.quotes;
        let of_asset = |(cut, &number): (&Cut, &usize)| cut.of_quotes(&assets[number]);
        Quotes {
            assets: self.cuts.iter().zip(&self.lineup.assets).map(of_asset).collect(),
            rate: rate.clone(),
            rates: rates.clone(),
            pairs: self.pairs.clone(),
            ..Quotes::default()
        }
    }

    /// Its quotes after a move. An exchange rate that the contract does not read is not among "all prices": the
    /// amount that suits a share would not suit it.
    pub(crate) fn moved_quotes(&self, change: Move) -> Quotes {
        let mut quotes = self.quotes();
        quotes.apply_to(change, |asset| {
            change.selection != Selection::Prices || asset < self.lineup.read
        });
        quotes
    }

    /// The model after a small move of the quotes. Any fit starts from the unmoved one.
    ///
    /// Limits are not checked again, so that a value on a limit can be moved across it. A move is refused
    /// only if it leaves a smile that cannot be fitted.
    pub fn moved(&self, change: Move) -> Result<Model, Invalid> {
        let (quotes, mut assets) = (self.moved_quotes(change), Vec::with_capacity(self.cuts.len()));
        for ((cut, own), unmoved) in self.cuts.iter().zip(&quotes.assets).zip(&self.quoted.assets) {
            let mut forward = Forward::new(own, &quotes);
            if let Some((spot, before)) = forward.spot_mut().zip(unmoved.forward.spot()) {
                spot.keep_bits_of(before);
            }
            let dynamics = |forward: &Forward| Dynamics::new(own, forward, Some(&unmoved.dynamics));
            assets.push(cut.asset(forward, unmoved, dynamics)?);
        }
        let motions = self.quoted.motions.clone().map(|unmoved| match change.selection.kind() {
            QuoteKind::Correlation => unmoved.moved(&quotes, &assets).into(),
            QuoteKind::Price | QuoteKind::Forward | QuoteKind::Volatility | QuoteKind::Rate => {
                unmoved
            }
        });
        let discounting = self
            .quoted
            .discounting
            .as_ref()
            .map(|_| quotes.zero_rates(self.lineup.currency.as_deref()));
        let model = Model {
            motions,
            bends_at_every_pillar: self.quoted.bends_at_every_pillar,
            ..Model::of_assets(assets, discounting).in_lineup(&self.lineup)
        };
        let model = model.with_quanto_drifts();
        Ok(self.merged.as_ref().and_then(|_| model.merged()).unwrap_or(model))
    }
}

/// What the contract takes of each asset of its lineup; refused if it needs any quote that has a fault.
fn cut_assets(
    whole: &Whole,
    lineup: &Lineup,
    needs: &Needs,
) -> Result<(Vec<Cut>, Vec<Asset>), Invalid> {
    let all = &whole.model.assets;
    if needs.future.is_some() && lineup.assets.iter().all(|&number| all[number].strip().is_none()) {
        return Err(checks::no_effect("contract.future", "in a market without `futures`"));
    }
    let (mut cuts, mut assets) =
        (Vec::with_capacity(lineup.assets.len()), Vec::with_capacity(lineup.assets.len()));
    for (place, &number) in lineup.assets.iter().enumerate() {
        let blame = |refusal: Invalid| whole.quotes.assets[number].blame(refusal);
        // A quanto's drift makes even a swap depend on volatilities. A conversion undoes that drift.
        let has_drift = !lineup.converts
            && (lineup.exchange(place).is_some() || lineup.is_exchange_rate(place));
        let cut =
            Cut::new(&all[number], &Needs { is_linear: needs.is_linear && !has_drift, ..*needs })
                .map_err(blame)?;
        let mut faults = whole.faults.iter().filter(|fault| fault.asset == number);
        if let Some(fault) = faults.find(|fault| cut.lacks(fault.missing)) {
            return Err(fault.refusal.clone());
        }
        let asset = cut.of_asset(&all[number])?;
        if lineup.assets.len() > 1 || has_drift {
            asset.check_beside_others(lineup.is_exchange_rate(place)).map_err(blame)?;
        }
        cuts.push(cut);
        assets.push(asset);
    }
    Ok((cuts, assets))
}

/// The correlation of every two assets that move, unless the contract is a sum of their forwards.
fn needed_pairs(
    quotes: &Quotes,
    lineup: &Lineup,
    cuts: &[Cut],
    needs: &Needs,
) -> Result<Vec<Correlated<usize>>, Invalid> {
    let (mut pairs, mut missing) = (Vec::new(), Vec::new());
    if needs.is_linear && (lineup.converts || lineup.exchanges.is_empty()) {
        return Ok(pairs);
    }
    let moving = || (0..cuts.len()).filter(|&place| cuts[place].needs_dynamics);
    for places in moving().flat_map(|first| {
        moving().filter(move |&second| second > first).map(move |second| [first, second])
    }) {
        let [first, second] = places.map(|place| lineup.assets[place]);
        match quotes
            .pairs
            .binary_search_by_key(&[first.min(second), first.max(second)], |pair| pair.assets)
        {
            Ok(found) => {
                pairs.push(Correlated { assets: places, value: quotes.pairs[found].value })
            }
            Err(_) => missing.push([first, second].map(|number| quotes.name_of(number))),
        }
    }
    let Some([first, second]) = missing.first() else { return Ok(pairs) };
    let listed: Vec<String> = missing.iter().map(|names| names.join(" and ")).collect();
    Err(Invalid::new(
        BY_NAME_KEY,
        format!("there is no correlation for {}", listed.join(", nor for ")),
        format!(
            "add it to the `correlations` of [market]: to their file, or as in correlations = {{ {first} = {{ {second} = 0.5 }} }}"
        ),
    ))
}
