use std::collections::HashMap;

pub use meanpath::OptionType::{Call, Put};
pub use meanpath::*;
pub use meanpath_market::internal::{MarketPart, Needs, Selection, WholeMarket};

pub const STANDARD_PRICE: f64 = 5.781974;
pub const GREEKS: [Greek; 5] = [Greek::Delta, Greek::Gamma, Greek::Vega, Greek::Rho, Greek::Theta];

pub fn market() -> MarketBuilder {
    Market::builder().spot(100.0).rate(0.05).volatility(0.2)
}

/// Rising rates, a backwardated forward curve and humped volatility.
pub fn curved_market() -> MarketBuilder {
    let curve = |values: [f64; 3]| Curve::new([0.3, 0.7, 1.2], values);
    market()
        .rate(curve([0.02, 0.04, 0.05]))
        .forwards(curve([103.0, 98.0, 97.0]))
        .volatility(curve([0.2, 0.3, 0.25]))
}

pub fn vanilla(option: OptionType) -> ContractBuilder {
    Contract::vanilla(option).strike(100.0).expiry(1.0)
}

pub fn asian(option: OptionType, fixings: usize) -> ContractBuilder {
    Contract::asian(option).strike(100.0).expiry(1.0).fixings(Schedule::uniform(fixings))
}

pub fn barrier(option: OptionType, knock: Knock, levels: &[f64]) -> ContractBuilder {
    Contract::barrier(option)
        .strike(100.0)
        .expiry(1.0)
        .knock(knock)
        .barrier(levels)
        .monitoring(Schedule::continuous())
}

/// The part of a market that is read in a year.
pub fn part_of(market: &MarketBuilder) -> MarketPart {
    WholeMarket(&market.clone().build().unwrap()).part(&Needs::at(&[1.0])).unwrap()
}

pub fn plain(paths: u64) -> Method {
    Method::monte_carlo().paths(paths)
}

pub fn sobol(paths: u64) -> Method {
    plain(paths).sampler(Sampler::Sobol).construction(Construction::Bridge)
}

#[track_caller]
pub fn value(contract: &ContractBuilder, market: &MarketBuilder, method: &Method) -> Valuation {
    price(&contract.clone().build().unwrap(), &market.clone().build().unwrap(), method).unwrap()
}

#[track_caller]
pub fn greek(valuation: &Valuation, name: Greek) -> Estimate {
    valuation.greek(name).unwrap()
}

#[track_caller]
pub fn exact(contract: &ContractBuilder, market: &MarketBuilder) -> f64 {
    value(contract, market, &Method::closed_form()).price().value()
}

#[track_caller]
pub fn refusal(contract: &ContractBuilder, market: &MarketBuilder, method: &Method) -> String {
    price(&contract.clone().build().unwrap(), &market.clone().build().unwrap(), method)
        .unwrap_err()
        .to_string()
}

/// The estimate's error is at most `largest_error`, and its 99.99% interval (about four standard
/// errors) comes within `slack` of the truth. The slack is the truth's own uncertainty.
#[track_caller]
pub fn assert_agrees(estimate: Estimate, truth: f64, slack: f64, largest_error: f64) {
    assert!(
        estimate.std_error().unwrap() <= largest_error,
        "{estimate:?} is not within {largest_error}"
    );
    assert!(
        (estimate.value() - truth).abs() <= estimate.half_width(0.9999).unwrap() + slack,
        "{estimate:?} against {truth}"
    );
}

/// Two estimates from different seeds agree.
#[track_caller]
pub fn assert_same(a: Estimate, b: Estimate, largest_error: f64) {
    assert_agrees(a.plus(&b), 2.0 * b.value(), 1e-9, largest_error);
}

/// The 95% interval, which is at most `widest` on each side, comes within `slack` of the truth.
#[track_caller]
pub fn assert_holds(estimate: Estimate, truth: f64, slack: f64, widest: f64) {
    let half_width = estimate.half_width(0.95).unwrap();
    assert!(half_width <= widest, "{estimate:?} is not within {widest}");
    assert!((estimate.value() - truth).abs() <= half_width + slack, "{estimate:?} against {truth}");
}

#[track_caller]
pub fn assert_close(found: f64, truth: f64, tolerance: f64) {
    assert!((found - truth).abs() <= tolerance, "{found} against {truth}");
}

/// One row of a file in `tests/data`.
#[derive(Debug)]
pub struct Reference(HashMap<String, String>);

pub fn references(name: &str) -> Vec<Reference> {
    let path = format!("{}/tests/data/{name}.csv", env!("CARGO_MANIFEST_DIR"));
    let rows: Vec<_> = csv::Reader::from_path(path)
        .unwrap()
        .deserialize()
        .map(|row| Reference(row.unwrap()))
        .collect();
    assert!(!rows.is_empty());
    rows
}

impl Reference {
    pub fn text(&self, column: &str) -> &str {
        &self.0[column]
    }

    pub fn has(&self, column: &str) -> bool {
        self.0.get(column).is_some_and(|cell| !cell.is_empty())
    }

    pub fn list(&self, column: &str) -> Vec<f64> {
        self.text(column).split(';').map(|item| item.parse().unwrap()).collect()
    }

    pub fn schedule(&self, column: &str) -> Schedule {
        match self.text(column) {
            "american" | "continuous" => Schedule::continuous(),
            count if !count.contains(';') => Schedule::uniform(count.parse().unwrap()),
            _ => Schedule::times(self.list(column)),
        }
    }

    pub fn get(&self, column: &str) -> f64 {
        self.text(column).parse().unwrap()
    }

    pub fn market(&self) -> MarketBuilder {
        let market = Market::builder()
            .spot(self.get("spot"))
            .rate(self.get("rate"))
            .dividend(if self.has("dividend") { self.get("dividend") } else { 0.0 });
        if self.has("v0") {
            let [v0, kappa, theta, vol_of_vol, rho] =
                ["v0", "kappa", "theta", "vol_of_vol", "rho"].map(|name| self.get(name));
            return market.heston(Heston { v0, kappa, theta, vol_of_vol, rho });
        }
        let market = market.volatility(self.get("volatility"));
        if !self.has("intensity") {
            return market;
        }
        let [intensity, mean, std_dev] =
            ["intensity", "mean", "std_dev"].map(|name| self.get(name));
        market.jumps(Jumps { intensity, mean, std_dev })
    }

    pub fn contract(&self, kind: Kind) -> ContractBuilder {
        let strike = self
            .0
            .get("strike")
            .and_then(|strike| strike.parse().ok())
            .map_or(Strike::Floating, Strike::Fixed);
        Contract::builder(kind, self.text("option").parse().unwrap())
            .strike(strike)
            .expiry(self.get("expiry"))
    }

    #[track_caller]
    pub fn assert_exact(&self, found: f64) {
        assert!(
            (found - self.get("value")).abs() <= self.get("tolerance"),
            "{found} against {self:?}"
        );
    }

    #[track_caller]
    pub fn assert_agrees(&self, valuation: Valuation, largest_error: f64) {
        assert_agrees(valuation.price(), self.get("value"), self.get("tolerance"), largest_error);
    }
}

/// Each Greek of `method` holds what central differences of `price_at(shifts)` give. The shifts are of
/// the spot, the volatility, the rate and today.
#[track_caller]
pub fn assert_greeks_are_reruns(valuation: &Valuation, price_at: impl Fn([f64; 4]) -> f64) {
    let moved = |input: usize, amount: f64| {
        price_at(std::array::from_fn(|i| if i == input { amount } else { 0.0 }))
    };
    let slope =
        |input: usize, width: f64| (moved(input, width) - moved(input, -width)) / (2.0 * width);
    let gamma = (moved(0, 2.0) - 2.0 * moved(0, 0.0) + moved(0, -2.0)) / 4.0;
    let truths = [slope(0, 0.25), gamma, slope(1, 0.002), slope(2, 0.002), slope(3, 0.002)];
    for ((greek, truth), size) in GREEKS.into_iter().zip(truths).zip([0.5, 0.1, 30.0, 30.0, 10.0]) {
        assert_agrees(valuation.greek(greek).unwrap(), truth, 0.002 * size, 0.02 * size);
    }
}

pub fn out_of_the_money(strike: f64, expiry: f64) -> ContractBuilder {
    vanilla(if strike < 100.0 { Put } else { Call }).strike(strike).expiry(expiry)
}

/// The flat volatility at which an option has this premium.
pub fn implied(option: &ContractBuilder, market: &MarketBuilder, premium: f64) -> f64 {
    let halve = |(low, high): (f64, f64), _| {
        let middle = 0.5 * (low + high);
        if exact(option, &market.clone().volatility(middle)) < premium {
            (middle, high)
        } else {
            (low, middle)
        }
    };
    (0..45).fold((0.0, 3.0), halve).0
}

/// Gatheral and Jacquier's (2014) surface without arbitrage, as steep as an index's.
pub fn steep(expiry: f64, strike: f64) -> f64 {
    let variance = 0.04 * expiry;
    let (x, rho) = (1.1 * (strike / 100.0).ln() / (variance * (1.0 + variance)).sqrt(), -0.7);
    (0.5 * variance * (1.0 + rho * x + ((x + rho).powi(2) + 1.0 - rho * rho).sqrt()) / expiry)
        .sqrt()
}

/// The deltas of a strip's quotes, and what a skew like crude oil's adds to the volatility at each.
pub const DELTAS: [f64; 5] = [-0.1, -0.25, 0.5, 0.25, 0.1];
pub const OIL_SKEW: [f64; 5] = [0.055, 0.028, 0.0, -0.022, -0.027];

/// Futures A, B and C, which expire in 0.05, 0.55 and 0.65 years. `smile_of` gives each one's by its number.
pub fn strip(smile_of: impl Fn(usize) -> Smile) -> MarketBuilder {
    let futures = [("A", 0.05, 100.0), ("B", 0.55, 99.0), ("C", 0.65, 98.5)];
    let smiles = futures.iter().enumerate().map(|(number, own)| smile_of(number).future(own.0));
    let futures = futures.map(|(name, expiry, price)| Future::new(name, expiry, price));
    Market::builder().rate(Curve::new([0.25, 2.0], [0.04, 0.045])).futures(futures).smile(smiles)
}

pub fn oil_strip() -> MarketBuilder {
    strip(|_| Smile::by_delta(DELTAS, OIL_SKEW.map(|skew| 0.28 + skew)))
}

/// An average of 21 daily fixings that ends after this many days. Past ones were 101, and today's takes the spot.
pub fn month(option: OptionType, strike: f64, days_left: i32) -> ContractBuilder {
    let times: Vec<f64> = (days_left - 20..=days_left).map(|day| f64::from(day) / 252.0).collect();
    let past = vec![101.0; times.iter().filter(|&&time| time < 0.0).count()];
    let contract =
        Contract::asian(option).strike(strike).expiry(times[20]).fixings(Schedule::times(times));
    if past.is_empty() { contract } else { contract.past_fixings(past) }
}

/// Seeded draws, for made-up markets and their noise.
pub struct Dice(pub u64);

impl Dice {
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 = meanpath_math::derive_seed(self.0, 1);
        low + (high - low) * ((self.0 >> 11) as f64 + 0.5) / (1u64 << 53) as f64
    }

    pub fn normal(&mut self) -> f64 {
        meanpath_math::normal::quantile(self.between(0.0, 1.0))
    }
}

/// Even in the log, from `reach` below 100 to as far above it.
pub fn strikes_around(count: usize, reach: f64) -> Vec<f64> {
    (0..count)
        .map(|i| 100.0 * (reach * (2.0 * i as f64 / (count - 1) as f64 - 1.0)).exp())
        .collect()
}

/// A script of a year, whose body has these lines. Its one term is `dates`, a schedule of this many.
pub fn script(body: &str, dates: i32) -> ContractBuilder {
    let lines: String = body.lines().map(|line| format!("    {line}\n")).collect();
    let script = Script::parse(&format!("def note(dates: Schedule):\n{lines}")).unwrap();
    Contract::script(script).expiry(1.0).term("dates", dates)
}

pub fn shipped(name: &str, expiry: f64) -> ContractBuilder {
    Contract::script(Script::shipped(name).unwrap()).expiry(expiry)
}

/// A note of three years with quarterly dates, on an initial price of 100.
pub fn autocallable() -> ContractBuilder {
    shipped("autocallable", 3.0).term("dates", 12).term("initial", [100.0]).term("coupon", 0.022)
}

/// Where the notes' values are known by quadrature.
pub fn market_of_notes() -> MarketBuilder {
    market().rate(0.023).dividend(0.008).volatility(0.348)
}
