//! The options of one expiry, or of one future.

use meanpath_contract::{Invalid, limits};
use meanpath_market::internal::Unquoted;

use crate::implied::SetAside;
use crate::prices::{OptionPrice, tick};

pub(crate) const KEY: &str = "market.chain";

pub(crate) struct Series<'a> {
    pub(crate) expiry: f64,
    /// The name and the price of its future.
    pub(crate) future: Option<(&'a str, f64)>,
    /// What its premiums are rounded to.
    pub(crate) tick: f64,
    /// Each with its number in the chain.
    pub(crate) prices: Vec<(usize, &'a OptionPrice)>,
}

impl<'a> Series<'a> {
    /// The prices that have no fault of their own.
    pub(crate) fn sound(&self) -> impl Iterator<Item = (usize, &'a OptionPrice)> {
        self.prices.iter().copied().filter(|(_, price)| price.fault(self.tick).is_none())
    }
}

/// The series of a chain, earliest first. `set_aside` is told the number of each price that is in none, and why.
pub(crate) fn sort<'a>(
    prices: &'a [OptionPrice],
    market: &'a Unquoted,
    mut set_aside: impl FnMut(usize, SetAside),
) -> Result<Vec<Series<'a>>, Invalid> {
    let mut all: Vec<Series> = Vec::new();
    for (number, price) in prices.iter().enumerate() {
        let own = match series_of(price, market)? {
            Ok(own) => own,
            Err(reason) => {
                set_aside(number, reason);
                continue;
            }
        };
        let found =
            all.iter().rposition(|other| (other.expiry, other.future) == (own.expiry, own.future));
        let place = found.unwrap_or(all.len());
        all.extend(found.is_none().then_some(own));
        all[place].prices.push((number, price));
        if all.len() > limits::SMILES.max(market.futures().len()) {
            let problem = format!("the chain has more than {} expiries", limits::SMILES);
            return Err(Invalid::new(KEY, problem, "leave out those that no trade needs"));
        }
    }
    let tick = tick(prices.iter(), market.largest_price());
    all.iter_mut().for_each(|series| series.tick = tick);
    all.sort_by(|a, b| a.expiry.total_cmp(&b.expiry));
    Ok(all)
}

/// The series of a price, as yet without any prices.
fn series_of<'a>(
    price: &OptionPrice,
    market: &'a Unquoted,
) -> Result<Result<Series<'a>, SetAside>, Invalid> {
    let refusal = |problem: &str, remedy: &str| {
        Err(Invalid::new(
            KEY,
            format!("the {} at the strike {} {problem}", price.option, price.strike),
            remedy,
        ))
    };
    let empty = |expiry: f64, future| Series { expiry, future, tick: 0.0, prices: Vec::new() };
    let future = match (&price.future, price.expiry) {
        (_, Some(expiry)) if expiry.is_nan() || expiry.abs() > limits::YEARS => {
            return refusal(
                &format!("expires in {expiry} years"),
                "give a date, or a number of years",
            );
        }
        (_, Some(expiry)) if expiry <= 0.0 => return Ok(Err(SetAside::Expired)),
        _ if !(price.strike > 0.0 && price.strike <= limits::PRICE) => {
            return Ok(Err(SetAside::NoStrike));
        }
        (None, None) => return refusal("has no expiry", "give it an `expiry`, or a `future`"),
        (Some(name), _) if market.futures().is_empty() => {
            return refusal(&format!("is on the future {name}"), "give the market its `futures`");
        }
        (None, Some(expiry)) if market.futures().is_empty() => {
            return Ok(if market.reaches(expiry) {
                Ok(empty(expiry, None))
            } else {
                Err(SetAside::NoForward)
            });
        }
        (Some(name), _) => market.future_named(name),
        (None, Some(expiry)) => {
            market.futures().iter().find(|future| future.option_expiry == expiry)
        }
    };
    Ok(match future {
        Some(future) if price.expiry.is_some_and(|own| own != future.option_expiry) => {
            Err(SetAside::OtherExpiry)
        }
        Some(future) if future.option_expiry <= 0.0 => Err(SetAside::Expired),
        Some(future) if future.price > 0.0 => {
            Ok(empty(future.option_expiry, Some((&*future.name, future.price))))
        }
        Some(_) | None => Err(SetAside::NoForward),
    })
}
