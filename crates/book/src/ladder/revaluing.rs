//! The valuations of some positions on some rungs.

use std::borrow::Cow;
use std::collections::HashMap;

use meanpath::{Engine, Invalid, Market, Method, Pricer, Valuation};
use meanpath_keys::Case;
use meanpath_market::internal::{Move, Selection, Shift, WholeMarket};
use rayon::prelude::*;

use super::rungs::{Ladder, Rung, size};
use crate::currencies::Totalled;

pub(super) type Outcome<T> = Result<T, meanpath::Error>;

/// A trade that could be priced today: each of its contracts, with that valuation.
pub(super) struct Position<'a> {
    /// That of its row.
    pub(super) number: usize,
    pub(super) asset: Cow<'a, str>,
    pub(super) totalled: Totalled,
    /// Its quantity, times any rate into the currency of its total.
    pub(super) quantity: f64,
    pub(super) parts: Vec<(Case, Valuation)>,
}

/// A simulation keeps its paths on every rung, so that its changes are smooth.
fn same_draws(base: &Valuation, asked: &Method) -> Method {
    if matches!(base.method().engine(), Engine::MonteCarlo | Engine::LongstaffSchwartz) {
        base.method().clone().skipping_bias()
    } else {
        asked.clone()
    }
}

fn is_unshifted(&(price, volatility): &Rung) -> bool {
    size(price) == 0.0 && volatility == 0.0
}

/// The markets on one rung, by the address of each before its shift.
type ShiftedMarkets = HashMap<usize, Result<Market, Invalid>>;

/// The valuation of each contract of some positions, in order, on each of some rungs in turn.
pub(super) fn revalue(
    ladder: &Ladder,
    positions: &[Position],
    rungs: &[Rung],
    pricer: &Pricer,
) -> Vec<Outcome<Valuation>> {
    let parts: Vec<Part> = positions
        .iter()
        .flat_map(|position| {
            position.parts.iter().map(|part| Part::new(ladder, &position.asset, part))
        })
        .collect();
    let moving = || parts.iter().filter(|part| part.moves);
    // Contracts with the very same market name the same assets, so any of them says which move.
    let markets: HashMap<usize, &Part> = moving().map(|part| (part.address(), part)).collect();
    let shifted_markets = |&(price, volatility): &Rung| -> ShiftedMarkets {
        let moves = [
            Move { selection: Selection::Prices, shift: price },
            Move { selection: Selection::Volatilities, shift: Shift::Amount(volatility) },
        ];
        let shifted = |Part { case, label, .. }: &Part| {
            WholeMarket(case.market()).moved_in(moves, |change, asset| {
                ladder.reaches(case, label, change.selection, asset)
            })
        };
        markets.par_iter().map(|(&address, part)| (address, shifted(part))).collect()
    };
    let shifted: Vec<Option<ShiftedMarkets>> =
        rungs.par_iter().map(|rung| (!is_unshifted(rung)).then(|| shifted_markets(rung))).collect();
    let requests = shifted.iter().flatten().flat_map(|markets| {
        moving().filter_map(|part| {
            Some((&part.case.contract, markets[&part.address()].as_ref().ok()?, &part.method))
        })
    });
    let mut valuations = pricer.price_all(&requests.collect::<Vec<_>>()).into_iter();
    let own = |(markets, part): (&Option<ShiftedMarkets>, &Part)| {
        let Some(markets) = markets.as_ref().filter(|_| part.moves) else {
            return Ok(part.base.clone());
        };
        let market = markets[&part.address()].as_ref().map_err(Invalid::clone)?;
        // What suited today's market may not suit this one.
        let valuation = valuations.next().unwrap_or(Err(meanpath::Error::Interrupted));
        valuation.or_else(|_| pricer.price(&part.case.contract, market, &part.case.method))
    };
    shifted
        .iter()
        .flat_map(|markets| parts.iter().map(move |part| (markets, part)))
        .map(own)
        .collect()
}

/// One contract of a position.
struct Part<'a> {
    case: &'a Case,
    /// The asset of its trade.
    label: &'a str,
    /// Its valuation today, and the method for every other rung.
    base: &'a Valuation,
    method: Method,
    /// Whether the ladder moves any of its assets.
    moves: bool,
}

impl<'a> Part<'a> {
    fn new(ladder: &Ladder, label: &'a str, (case, base): &'a (Case, Valuation)) -> Self {
        let moves = (0..case.market().assets())
            .any(|asset| ladder.reaches(case, label, Selection::Volatilities, asset));
        Self { case, label, base, method: same_draws(base, &case.method), moves }
    }

    fn address(&self) -> usize {
        std::ptr::from_ref(self.case.market()).addr()
    }
}
