//! The one list of a market's quotes. Moves, buckets and scenarios all go through it.

use super::curve::Curve;
use super::future::Future;
use super::keys::{AssetQuotes, Quotes};
use super::parameters::{Heston, HestonKey};
use super::smile::Smile;

/// What a quote measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum QuoteKind {
    /// Today's price of a spot or of a future.
    Price,
    /// A pillar of a forward curve.
    Forward,
    /// An implied volatility, or a model's parameter that stands for one.
    Volatility,
    /// A zero rate.
    Rate,
    /// The correlation of two assets.
    Correlation,
}

/// Tells a bucket from the others of its market.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BucketKey {
    /// What its quotes measure.
    pub kind: QuoteKind,
    /// The number of their asset; `None` for a rate or a correlation.
    pub asset: Option<usize>,
    /// The number of their currency, for the rates of a market that has currencies.
    pub currency: Option<usize>,
    /// The number of their pillar, expiry, future or pair; `None` for a spot, or a number that is flat.
    pub number: Option<usize>,
    /// The number of one quote of a smile, if the bucket is that quote alone.
    pub quote: Option<usize>,
}

/// Tells a quote from the others of its bucket.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Detail {
    /// It is the only one.
    Alone,
    /// It is a smile's quote at this strike.
    Strike(f64),
    /// It is a smile's quote at this delta.
    Delta(f64),
    /// It is the parameter of this name, which is a variance. Its square root is what moves.
    Variance(&'static str),
}

/// Says which quote a number is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Label<'a> {
    /// Its bucket.
    pub bucket: BucketKey,
    /// The name of its future.
    pub future: Option<&'a str>,
    /// The time of its pillar, the expiry of its smile, or the expiry of its future.
    pub time: Option<f64>,
    /// Its number among the quotes of its smile.
    pub quote: Option<usize>,
    /// Its place within the bucket.
    pub detail: Detail,
}

type Visit<'v> = &'v mut dyn FnMut(Label, &mut f64);

impl Label<'_> {
    /// The key of the bucket that has this quote alone, if it is a smile's; and else that of its bucket.
    pub(crate) fn own_key(&self) -> BucketKey {
        BucketKey { quote: self.quote, ..self.bucket }
    }

    fn new(kind: QuoteKind, asset: Option<usize>) -> Self {
        let bucket = BucketKey { kind, asset, currency: None, number: None, quote: None };
        Self { bucket, future: None, time: None, quote: None, detail: Detail::Alone }
    }

    fn numbered(self, number: usize, time: Option<f64>) -> Self {
        Self { bucket: BucketKey { number: Some(number), ..self.bucket }, time, ..self }
    }
}

impl Quotes {
    /// Calls `visit` with each quote that a Greek moves: those of each asset in turn, then the rates, and then the
    /// correlations.
    pub(crate) fn visit(&mut self, visit: Visit) {
        let Self { assets, rate, rates, pairs, correlation: _, correlations: _ } = self;
        for (number, asset) in assets.iter_mut().enumerate() {
            visit_asset(asset, number, visit);
        }
        let of_rate = Label::new(QuoteKind::Rate, None);
        visit_curve(rate.as_mut(), of_rate, visit);
        for (number, own) in rates.iter_mut().enumerate() {
            let bucket = BucketKey { currency: Some(number), ..of_rate.bucket };
            visit_curve(Some(&mut own.curve), Label { bucket, ..of_rate }, visit);
        }
        for (number, pair) in pairs.iter_mut().enumerate() {
            visit(Label::new(QuoteKind::Correlation, None).numbered(number, None), &mut pair.value);
        }
    }
}

/// Every key is named here, so that a new one does not compile until it is listed or passed over.
fn visit_asset(asset: &mut AssetQuotes, number: usize, visit: Visit) {
    let AssetQuotes {
        spot,
        forwards,
        volatility,
        smile,
        futures,
        heston,
        name: _,
        has_shared_keys: _,
        currency: _,
        pair: _,
        dividend: _,
        cash_dividends: _,
        decorrelation: _,
        jumps: _,
    } = asset;
    let [of_price, of_forward, of_volatility] =
        [QuoteKind::Price, QuoteKind::Forward, QuoteKind::Volatility]
            .map(|kind| Label::new(kind, Some(number)));
    if let Some(spot) = spot {
        visit(of_price, spot);
    }
    visit_curve(forwards.as_mut(), of_forward, visit);
    visit_curve(volatility.as_mut(), of_volatility, visit);
    for (number, smile) in smile.iter_mut().flatten().enumerate() {
        visit_smile(smile, of_volatility.numbered(number, smile.expiry), visit);
    }
    for (number, future) in futures.iter_mut().flatten().enumerate() {
        let Future { name, expiry, price, volatility, smile, .. } = future;
        let [of_price, of_volatility] = [of_price, of_volatility]
            .map(|label| Label { future: Some(name), ..label.numbered(number, Some(*expiry)) });
        visit(of_price, price);
        volatility.iter_mut().for_each(|volatility| visit(of_volatility, volatility));
        smile.iter_mut().for_each(|smile| visit_smile(smile, of_volatility, visit));
    }
    if let Some(HestonKey::Given(Heston { v0, theta, .. })) = heston {
        visit(Label { detail: Detail::Variance("v0"), ..of_volatility }, v0);
        visit(Label { detail: Detail::Variance("theta"), ..of_volatility }, theta);
    }
}

fn visit_curve(curve: Option<&mut Curve>, label: Label, visit: Visit) {
    let Some(curve) = curve else { return };
    let mut number = 0;
    curve.visit_values(|time, value| {
        visit(if time.is_some() { label.numbered(number, time) } else { label }, value);
        number += 1;
    });
}

/// A bid and an ask move with their quote.
fn visit_smile(smile: &mut Smile, label: Label, visit: Visit) {
    for (number, value) in smile.values.iter_mut().enumerate() {
        let strike = smile.strikes.get(number).copied().map(Detail::Strike);
        let delta = smile.deltas.get(number).copied().map(Detail::Delta);
        let before = *value;
        let detail = strike.or(delta).unwrap_or(Detail::Alone);
        visit(Label { quote: Some(number), detail, ..label }, value);
        for side in [smile.bids.get_mut(number), smile.asks.get_mut(number)].into_iter().flatten() {
            *side = if *side == before { *value } else { *side + (*value - before) };
        }
    }
}
