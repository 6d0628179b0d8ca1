//! One quote of a smile's file, and what the quotes are on.

use meanpath::Smile;

use crate::futures::Listed;
use crate::{Calendar, Diagnostic, Node};

/// Strikes that all lie beyond this multiple of the price, or this fraction of it, are something else.
const FAR: f64 = 2.0;

/// What a smile's options are: those of an expiry, or of a future.
#[derive(Clone, PartialEq)]
pub(super) enum Subject {
    Expiry(f64),
    Future(String),
}

pub(super) struct Quote {
    pub(super) subject: Subject,
    /// Its strike, or its signed delta.
    pub(super) place: f64,
    pub(super) is_delta: bool,
    /// As it was written, in the unit of its file.
    pub(super) volatility: Node,
    /// Its bid and its ask, likewise.
    pub(super) spread: Option<[Node; 2]>,
    /// Where its place was written.
    pub(super) source: Node,
    /// When an option on a future expires, if its row says so.
    pub(super) option_expiry: Option<f64>,
}

/// The prices that a market's smiles are on.
pub(crate) struct Underlying<'a> {
    pub(crate) spot: Option<f64>,
    /// Empty on a spot.
    pub(crate) futures: &'a mut [Listed],
}

impl Subject {
    pub(super) fn read(
        node: &Node,
        is_future: bool,
        calendar: &Calendar,
    ) -> Result<Self, Diagnostic> {
        if is_future {
            node.text().map(|name| Self::Future(name.trim().into()))
        } else {
            calendar.expiry(node).map(Self::Expiry)
        }
    }

    /// The smile of its options.
    pub(super) fn of(&self, smile: Smile, calendar: &Calendar) -> Smile {
        match self {
            Self::Future(name) => smile.future(name),
            Self::Expiry(time) => labelled(smile.expiry(*time), *time, calendar),
        }
    }
}

/// A smile that messages call by its expiry, as that was written.
pub(crate) fn labelled(smile: Smile, expiry: f64, calendar: &Calendar) -> Smile {
    smile.label(format!("expiry {}", calendar.as_written(expiry)))
}

/// The signed delta of a label such as `25P`, `10D Call` or `ATM`.
pub(super) fn labelled_delta(label: &str) -> Option<f64> {
    let name: String =
        label.to_lowercase().chars().filter(|letter| !" _-δ".contains(*letter)).collect();
    let digits: String = name.chars().filter(char::is_ascii_digit).collect();
    let sign = match name.replacen(&digits, "", 1).replace("delta", "").trim_matches('d') {
        "atm" if digits.is_empty() => return Some(0.5),
        "c" | "call" => 1.0,
        "p" | "put" => -1.0,
        _ => return None,
    };
    digits
        .parse::<u8>()
        .ok()
        .filter(|points| (1..100).contains(points))
        .map(|points| sign * f64::from(points) / 100.0)
}

impl Quote {
    pub(super) fn new(
        subject: Subject,
        place: &Node,
        is_delta: bool,
        volatility: &Node,
    ) -> Result<Self, Diagnostic> {
        volatility.number()?;
        let label = place.text().ok().filter(|_| is_delta).and_then(|text| labelled_delta(&text));
        Ok(Self {
            subject,
            place: if is_delta {
                label.map_or_else(|| place.number(), Ok)?
            } else {
                place.amount()?
            },
            is_delta,
            volatility: volatility.clone(),
            spread: None,
            source: place.clone(),
            option_expiry: None,
        })
    }
}

impl Underlying<'_> {
    pub(super) fn has_futures(&self) -> bool {
        !self.futures.is_empty()
    }

    pub(super) fn prices(&self) -> impl Iterator<Item = f64> {
        self.futures.iter().map(|future| future.price).chain(self.spot)
    }

    /// Whether these could be its strikes: some reach down to near a price, and some up to near it.
    pub(super) fn is_near(&self, strikes: &[f64]) -> bool {
        let mut prices = self.prices().peekable();
        let reaches = |price: f64| {
            strikes.iter().any(|&strike| strike <= FAR * price)
                && strikes.iter().any(|&strike| strike >= price / FAR)
        };
        prices.peek().is_none() || prices.any(reaches)
    }
}

/// The key that is given of two that exclude each other, and whether it is the second.
pub(super) fn either<'a>(
    table: &'a Node,
    [first, second]: [&str; 2],
) -> Result<(&'a Node, bool), Diagnostic> {
    match (table.get(first), table.get(second)) {
        (Some(node), None) => Ok((node, false)),
        (None, Some(node)) => Ok((node, true)),
        _ => Err(table
            .fault(format!("a smile takes either `{first}` or `{second}`"), "give one of the two")),
    }
}
