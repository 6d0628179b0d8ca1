//! The faults of one future or one smile. Such quotes are set aside, and refuse only the contracts that
//! need them.

use crate::dynamics::Optioned;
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

/// Takes the quotes that cannot be used out of the asset with this number, and returns their faults.
pub(crate) fn set_aside(quotes: &mut AssetQuotes, asset: usize, forward: &Forward) -> Vec<Fault> {
    let mut found = Found { asset, faults: Vec::new() };
    for (number, future) in quotes.futures.iter_mut().flatten().enumerate() {
        found.in_future(future, number);
    }
    if let Some((smiles, spot)) = quotes.smile.as_mut().zip(forward.spot()) {
        found.in_smiles(smiles, spot);
    }
    let with_name = |fault: Fault| Fault { refusal: quotes.blame(fault.refusal), ..fault };
    found.faults.into_iter().map(with_name).collect()
}

struct Found {
    asset: usize,
    faults: Vec<Fault>,
}

impl Found {
    fn fact(&mut self, missing: Missing, refusal: Invalid) {
        self.faults.push(Fault { asset: self.asset, missing, is_slip: false, refusal });
    }

    fn slip(&mut self, missing: Missing, refusal: Invalid) {
        self.faults.push(Fault { asset: self.asset, missing, is_slip: true, refusal });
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
        }
        let mut covered_until = 0.0;
        smiles.retain(|smile| match Optioned::Spot(spot).check(smile) {
            Ok(()) => {
                covered_until = smile.time();
                true
            }
            Err(refusal) => {
                self.slip(Missing::After(covered_until), refusal);
                false
            }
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
            (Some(smile), _) if smile.time() > 0.0 => {
                match Optioned::Future(future.price).check(&smile) {
                    Ok(()) => future.smile = Some(smile),
                    Err(refusal) => self.slip(missing, refusal),
                }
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
