//! The buckets of a part of a market: the groups of quotes that a parallel Greek moves together.

use std::sync::Arc;

use crate::greek::{Derivative, Greek};
use crate::needs::Needs;
use crate::part::MarketPart;
use crate::quotes::{BucketKey, Detail, Label, QuoteKind, Selection};

/// One input of a market: a future, a pillar of a curve, an expiry of a smile, a correlation, or a number that is flat.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bucket {
    /// Delta, vega, rho or the risk to a correlation.
    pub greek: Greek,
    /// Whose input it is, where there are several assets.
    pub asset: Option<usize>,
    /// The two assets whose correlation it is, the earlier one first.
    pub pair: Option<(usize, usize)>,
    /// The currency whose rate it is, in a market that has currencies.
    pub currency: Option<Arc<str>>,
    /// The name of its future.
    pub future: Option<Arc<str>>,
    /// The time of its pillar or its smile's expiry; or its future's expiry.
    pub time: Option<f64>,
    /// The strike of one quote of a smile, if the bucket is that quote alone.
    pub strike: Option<f64>,
    /// The same for a quote that is given by its delta.
    pub delta: Option<f64>,
}

/// How finely vega is split.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VegaBy {
    /// By future, pillar or expiry.
    Bucket,
    /// The same, but with a bucket for each quote of a smile.
    Quote,
}

/// A Greek, or the part of it that is due to one bucket.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sensitivity {
    /// The Greek.
    pub greek: Greek,
    /// The one bucket that moves; `None` for a parallel move.
    pub bucket: Option<BucketKey>,
}

impl Sensitivity {
    /// The whole Greek.
    pub fn parallel(greek: Greek) -> Self {
        Self { greek, bucket: None }
    }

    /// What it differentiates by.
    pub fn derivative(self) -> Derivative {
        Derivative::of(self.greek)
    }

    /// The quotes that it moves, of `all` that its Greek does.
    pub fn among(self, all: Selection) -> Selection {
        self.bucket.map_or(all, Selection::Bucket)
    }

    /// Whether it is a delta that moves today's price, and not only a later forward.
    pub fn moves_price_today(self) -> bool {
        self.greek == Greek::Delta && self.bucket.is_none_or(|key| key.kind == QuoteKind::Price)
    }
}

/// A bucket, apart from any Greek.
struct Listed {
    key: BucketKey,
    future: Option<Arc<str>>,
    time: Option<f64>,
    /// The key and the place of each quote of its smile.
    quotes: Vec<(BucketKey, Detail)>,
}

impl Listed {
    /// Its buckets: the `whole` of it, or one like that for each of its quotes.
    fn split(&self, whole: Bucket, vega_by: VegaBy) -> Vec<(BucketKey, Bucket)> {
        if vega_by == VegaBy::Bucket || self.quotes.is_empty() {
            return vec![(self.key, whole)];
        }
        let of_quote = |&(key, detail): &(BucketKey, Detail)| match detail {
            Detail::Strike(strike) => (key, Bucket { strike: Some(strike), ..whole.clone() }),
            Detail::Delta(delta) => (key, Bucket { delta: Some(delta), ..whole.clone() }),
            Detail::Alone | Detail::Variance(_) => (key, whole.clone()),
        };
        self.quotes.iter().map(of_quote).collect()
    }
}

impl MarketPart {
    /// Calls `visit` with the label and the value of each of its quotes.
    pub fn for_each_quote(&self, mut visit: impl FnMut(Label, f64)) {
        self.quotes().visit(&mut |label, value| visit(label, *value));
    }

    /// The buckets behind each of these Greeks, for the contract that it was cut for.
    pub fn buckets(
        &self,
        greeks: &[Greek],
        needs: &Needs,
        vega_by: VegaBy,
    ) -> Vec<Vec<(BucketKey, Bucket)>> {
        let mut all: Vec<Listed> = Vec::new();
        self.for_each_quote(|label @ Label { bucket: key, future, time, quote, detail }, _| {
            if all.last().is_none_or(|last| last.key != key) {
                all.push(Listed { key, future: future.map(Arc::from), time, quotes: Vec::new() });
            }
            if let Some((bucket, _)) = all.last_mut().zip(quote) {
                bucket.quotes.push((label.own_key(), detail));
            }
        });
        greeks.iter().map(|&greek| self.buckets_behind(greek, needs, &all, vega_by)).collect()
    }

    fn buckets_behind(
        &self,
        greek: Greek,
        needs: &Needs,
        all: &[Listed],
        vega_by: VegaBy,
    ) -> Vec<(BucketKey, Bucket)> {
        let selection = match Derivative::of(greek) {
            Derivative::Spot => Selection::Prices,
            Derivative::Volatility => Selection::Volatilities,
            Derivative::Rate => Selection::Rates,
            Derivative::Correlation => Selection::Correlations,
            Derivative::SpotTwice | Derivative::Time => return Vec::new(),
        };
        let reached = |of_one_input| self.reached(of_one_input, needs);
        all.chunk_by(|a, b| {
            (a.key.kind, a.key.asset, a.key.currency) == (b.key.kind, b.key.asset, b.key.currency)
        })
        .filter(|of_one_input| selection.includes(of_one_input[0].key))
        .flat_map(reached)
        .flat_map(|own| own.split(self.bucket(greek, own), vega_by))
        .collect()
    }

    /// Those among the buckets of one input on which the contract's value depends.
    fn reached<'a>(&self, buckets: &'a [Listed], needs: &Needs) -> &'a [Listed] {
        let key = buckets[0].key;
        let (start, end) = match key.kind {
            QuoteKind::Correlation => return buckets,
            QuoteKind::Price | QuoteKind::Forward
                if key.asset.is_some_and(|own| !self.price_matters(own)) =>
            {
                return &[];
            }
            QuoteKind::Price | QuoteKind::Forward | QuoteKind::Volatility => (0.0, needs.expiry),
            QuoteKind::Rate if self.sets_forwards(self.currency(key)) => (0.0, needs.last_payment),
            QuoteKind::Rate
                if needs.is_margined || self.currency(key) != self.lineup.currency.as_ref() =>
            {
                return &[];
            }
            QuoteKind::Rate => (needs.first_payment, needs.last_payment),
        };
        if self.model().properties().is_fitted_at_once {
            in_reach(buckets, 0.0, f64::MAX)
        } else {
            in_reach(buckets, start, end)
        }
    }

    /// A quanto needs only the volatility of its exchange rate, which the rate's level moves only under a smile.
    fn price_matters(&self, asset: usize) -> bool {
        asset < self.lineup.read
            || self.lineup.converts
            || self.quoted.assets[asset].properties().is_fitted
    }

    /// Whether the rates of a currency set any forwards, as they do unless those are given.
    fn sets_forwards(&self, currency: Option<&Arc<str>>) -> bool {
        self.quoted.assets.iter().zip(&self.lineup.assets).any(|(asset, &number)| {
            let own = &self.whole.quotes.assets[number];
            let is_foreign =
                currency.is_some_and(|currency| own.foreign_currency() == Some(currency));
            !asset.holds_forwards() && (own.currency.as_ref() == currency || is_foreign)
        })
    }

    fn currency(&self, key: BucketKey) -> Option<&Arc<str>> {
        key.currency.map(|number| &self.whole.quotes.rates[number].currency)
    }

    /// A whole bucket, with its assets numbered as the whole market has them.
    fn bucket(&self, greek: Greek, Listed { key, future, time, .. }: &Listed) -> Bucket {
        let pair = key.number.filter(|_| key.kind == QuoteKind::Correlation).map(|number| {
            let [first, second] = self.pairs[number].assets.map(|place| self.lineup.assets[place]);
            (first.min(second), first.max(second))
        });
        let asset = key
            .asset
            .filter(|_| self.whole.quotes.assets.len() > 1)
            .map(|place| self.lineup.assets[place]);
        let (future, currency) = (future.clone(), self.currency(*key).cloned());
        Bucket { greek, asset, pair, currency, future, time: *time, strike: None, delta: None }
    }
}

/// Of one curve's pillars, or one spot's smiles, those that shape it between two times. Of futures, all.
fn in_reach(buckets: &[Listed], start: f64, end: f64) -> &[Listed] {
    // A pillar at time 0 has no time in its label, and shapes nothing that a later one does not.
    let pillars = &buckets[buckets.partition_point(|bucket| bucket.time.is_none())..];
    match pillars.first() {
        None if buckets[0].key.kind == QuoteKind::Forward => &[],
        None => buckets,
        Some(first) if first.future.is_some() => buckets,
        Some(_) => {
            let first = pillars.partition_point(|own| own.time <= Some(start)).saturating_sub(1);
            let last = pillars.partition_point(|own| own.time < Some(end));
            &pillars[first..=last.clamp(first, pillars.len() - 1)]
        }
    }
}
