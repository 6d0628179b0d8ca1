//! The faults of one future or one smile. Such quotes are set aside, and refuse only the contracts that
//! need them.

use crate::dynamics::{Optioned, Strikes};
use crate::forward::{Forward, Spot};
use crate::invalid::Invalid;
use crate::quotes::{AssetQuotes, Future, Smile};
use crate::{checks, limits};

/// Quotes that have been set aside.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fault {
    /// The number of their asset.
    pub(crate) asset: usize,
    pub(crate) missing: Missing,
    /// Whether no market would quote so. Options do expire, and futures have settled below 0; but a
    /// volatility of 2,400% is a slip.
    pub(crate) is_slip: bool,
    pub(crate) refusal: Invalid,
    /// The smile that is set aside with them.
    smile: Option<Smile>,
}

/// A quote of a smile that is set aside as a whole.
#[derive(Clone, Copy, Debug)]
pub struct UnusedQuote<'a> {
    /// When its option expires.
    pub expiry: f64,
    /// The future that it is on.
    pub future: Option<&'a str>,
    /// Its strike, if that was given.
    pub strike: Option<f64>,
    /// Its delta, if that was given.
    pub delta: Option<f64>,
    /// Its volatility.
    pub volatility: f64,
    /// Why its smile is set aside.
    pub reason: &'a Invalid,
    /// Whether no market would give that fault.
    pub is_slip: bool,
}

impl Fault {
    /// The same fault, where its asset has this number among several and is `named`.
    pub(crate) fn of_asset(&self, asset: usize, named: &AssetQuotes) -> Self {
        Self { asset, refusal: named.blame(self.refusal.clone()), ..self.clone() }
    }

    pub(crate) fn quotes(&self) -> impl Iterator<Item = UnusedQuote<'_>> {
        self.smile.iter().flat_map(move |smile| {
            smile.values.iter().enumerate().map(move |(number, &volatility)| UnusedQuote {
                expiry: smile.time(),
                future: smile.future.as_deref(),
                strike: smile.strikes.get(number).copied(),
                delta: smile.deltas.get(number).copied(),
                volatility,
                reason: &self.refusal,
                is_slip: self.is_slip,
            })
        })
    }
}

/// What an asset lacks without those quotes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Missing {
    /// Nothing: its other quotes serve every contract.
    Nothing,
    /// A price that an option can read, for the future with this number.
    Price(usize),
    /// The volatility of the future with this number.
    Volatility(usize),
    /// The spot's dynamics after this time.
    After(f64),
}

/// Where a market's quotes come from.
#[derive(Clone, Copy)]
pub(crate) enum Origin<'a> {
    User,
    /// They are a move of a market that had these faults. Strikes that were sound in it still are.
    MoveOf(&'a [Fault]),
}

/// Takes the quotes that cannot be used out of the asset with this number, and returns their faults.
pub(crate) fn set_aside(
    quotes: &mut AssetQuotes,
    asset: usize,
    forward: &Forward,
    origin: Origin,
) -> Vec<Fault> {
    let mut found = Found { asset, origin, faults: Vec::new() };
    for (number, future) in quotes.futures.iter_mut().flatten().enumerate() {
        let given = future.smile.clone();
        found.in_future(future, number);
        if given.is_some() && future.smile.is_none() {
            found.lose(given);
        }
    }
    if let Some((smiles, spot)) = quotes.smile.as_mut().zip(forward.spot()) {
        found.in_smiles(smiles, spot);
    }
    let with_name = |fault: Fault| Fault { refusal: quotes.blame(fault.refusal), ..fault };
    found.faults.into_iter().map(with_name).collect()
}

struct Found<'a> {
    asset: usize,
    origin: Origin<'a>,
    faults: Vec<Fault>,
}

impl Found<'_> {
    fn fact(&mut self, missing: Missing, refusal: Invalid) {
        self.faults.push(Fault {
            asset: self.asset,
            missing,
            is_slip: false,
            refusal,
            smile: None,
        });
    }

    fn slip(&mut self, missing: Missing, refusal: Invalid) {
        self.faults.push(Fault { asset: self.asset, missing, is_slip: true, refusal, smile: None });
    }

    /// Records the smile that the last fault sets aside.
    fn lose(&mut self, smile: Option<Smile>) {
        if let Some(fault) = self.faults.last_mut() {
            fault.smile = smile;
        }
    }

    /// Checks a smile, without which the asset would lack what is `missing`, and says whether it is sound.
    /// Unless `others_are_near`, nothing shows that strikes which the forward has passed are prices at all.
    fn is_sound(
        &mut self,
        smile: &Smile,
        optioned: Optioned,
        missing: Missing,
        others_are_near: bool,
    ) -> bool {
        let was_sound = match self.origin {
            Origin::User => false,
            Origin::MoveOf(faults) => {
                !faults.iter().any(|own| (own.asset, own.missing) == (self.asset, missing))
            }
        };
        let refusal = match optioned.check(smile) {
            Ok(Strikes::Near) => return true,
            Ok(Strikes::Passed | Strikes::Foreign) if was_sound => return true,
            Ok(Strikes::Passed) if others_are_near => {
                let outcome = "the volatility of the nearest one is used";
                self.fact(Missing::Nothing, optioned.without_near_strikes(smile, outcome));
                return true;
            }
            Ok(Strikes::Passed | Strikes::Foreign) => {
                let remedy = "give strikes as prices, not as shares of the spot; or give `deltas`";
                optioned.without_near_strikes(smile, remedy)
            }
            Err(refusal) => refusal,
        };
        self.slip(missing, refusal);
        false
    }

    fn in_smiles(&mut self, smiles: &mut Vec<Smile>, spot: &Spot) {
        let expired: Vec<Smile> = smiles.extract_if(.., |smile| smile.time() <= 0.0).collect();
        for smile in &expired {
            if smiles.is_empty() {
                let remedy = "give quotes that expire later, or check the market's `date`";
                self.fact(Missing::After(0.0), expiry_of(smile, remedy));
            } else {
                self.fact(Missing::Nothing, expiry_of(smile, "they are left out"));
            }
            self.lose(Some(smile.clone()));
        }
        smiles.iter_mut().for_each(Smile::set_aside_absurd);
        let (optioned, mut covered_until) = (Optioned::Spot(spot), 0.0);
        let some_are_near = smiles.iter().any(|smile| optioned.check(smile) == Ok(Strikes::Near));
        smiles.retain(|smile| {
            let is_sound =
                self.is_sound(smile, optioned, Missing::After(covered_until), some_are_near);
            if is_sound {
                covered_until = smile.time();
            } else {
                self.lose(Some(smile.clone()));
            }
            is_sound
        });
    }

    fn in_future(&mut self, future: &mut Future, number: usize) {
        let (smile, volatility) = (future.smile.take(), future.volatility.take());
        if future.price <= 0.0 {
            let problem =
                format!("price {} is not positive, and an option needs one that is", future.price);
            let remedy = "only a forward or a swap can read this future; for an option, name another \
                          `future`, give today's fixing if no later one reads it, or correct the price";
            return self.fact(Missing::Price(number), future.refusal(&problem, remedy));
        }
        if let Err(refusal) = checks::price("price", future.price) {
            return self.slip(Missing::Price(number), future.blame(refusal));
        }
        let missing = Missing::Volatility(number);
        let check_volatility =
            |value: f64| checks::yearly("volatility", value, 0.0, limits::VOLATILITY);
        if let Err(refusal) = volatility.map(check_volatility).transpose() {
            return self.slip(missing, future.blame(refusal));
        }
        match (smile, volatility) {
            (Some(mut smile), _) if smile.time() > 0.0 => {
                smile.set_aside_absurd();
                let is_sound =
                    self.is_sound(&smile, Optioned::Future(future.price), missing, false);
                future.smile = is_sound.then_some(smile);
            }
            (Some(smile), Some(_)) => {
                future.volatility = volatility;
                let outcome = "the future's `volatility` is used in their place";
                self.fact(Missing::Nothing, expiry_of(&smile, outcome));
            }
            (Some(smile), None) => {
                self.fact(missing, expiry_of(&smile, "give the future a `volatility`"));
            }
            (None, Some(_)) => future.volatility = volatility,
            (None, None) => {
                let remedy = "give a `volatility`, or quotes in `smile`";
                self.slip(missing, future.refusal("there is no volatility", remedy));
            }
        }
    }
}

fn expiry_of(smile: &Smile, remedy: &str) -> Invalid {
    smile.refusal(
        &format!("the options expire at {}, which is not after today", smile.time()),
        remedy,
    )
}
