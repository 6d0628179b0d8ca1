use std::borrow::Cow;
use std::sync::Arc;

use meanpath_contract::internal::{fixed_rate, part_for};
use meanpath_contract::{Contract, Invalid, Market};
use meanpath_market::internal::{MarketPart, Model, ReadPrice, WholeMarket};

use crate::groundwork::{Groundwork, SharedPart};
use crate::method::{Engine, Method, refuse};
use crate::payoff::CustomPayoff;
use crate::product::Product;
use crate::valuation::Warning;

/// The share of a payoff's size to which `auto` prices it by default: one basis point.
pub(super) const DEFAULT_TOLERANCE: f64 = 1e-4;

/// What is to be priced, where and how. Each part has passed its own checks.
pub(crate) struct Request<'a> {
    pub(super) product: Product,
    /// The whole market, as it was given.
    pub(super) market: &'a Market,
    /// The part of it that the product needs.
    pub(super) part: MarketPart,
    /// Its tolerance is for one unit of a quanto's payoff.
    pub(super) method: Cow<'a, Method>,
    /// The contract as it was given; the product may be what that has become.
    given: Option<&'a Contract>,
    /// What it may share with the requests that are priced beside it.
    pub(super) groundwork: &'a Groundwork,
}

impl<'a> Request<'a> {
    pub(crate) fn listed(
        contract: &'a Contract,
        market: &'a Market,
        method: &'a Method,
        groundwork: &'a Groundwork,
    ) -> Result<Self, Invalid> {
        method.check_for_valuation()?;
        let (part, rate) = (part_for(contract, market)?, fixed_rate(contract));
        let per_unit = method
            .tolerance
            .filter(|_| rate != 1.0)
            .map(|tolerance| method.clone().tolerance(tolerance / rate));
        Ok(Self {
            product: Product::listed(contract, part.model()),
            market,
            part: if method.buckets.is_empty() { part } else { part.for_buckets() },
            method: per_unit.map_or(Cow::Borrowed(method), Cow::Owned),
            given: Some(contract),
            groundwork,
        })
    }

    pub(crate) fn custom(
        payoff: &CustomPayoff,
        market: &'a Market,
        method: &'a Method,
        groundwork: &'a Groundwork,
    ) -> Result<Self, Invalid> {
        method.check_for_valuation()?;
        let product = Product::Custom(payoff.clone());
        let part = WholeMarket(market).part(&product.needs())?;
        Ok(Self { product, market, part, method: Cow::Borrowed(method), given: None, groundwork })
    }

    pub(super) fn model(&self) -> &Model {
        self.part.model()
    }

    /// The contract as it was given, for an engine that cannot take a custom payoff.
    pub(super) fn contract(&self) -> Result<&'a Contract, Invalid> {
        self.given.ok_or_else(|| {
            let problem = format!("engine \"{}\" cannot price a custom payoff", self.method.engine);
            refuse("engine", problem, "use \"monte-carlo\" or \"auto\"")
        })
    }

    /// For an engine that moves a market only as a whole.
    pub(super) fn refuse_buckets(&self) -> Result<(), Invalid> {
        if self.method.has_buckets() {
            return Err(refuse(
                "engine",
                format!("engine \"{}\" cannot move one pillar alone", self.method.engine),
                "use \"auto\"",
            ));
        }
        Ok(())
    }

    /// What the contract has become by today.
    pub(super) fn current_contract(&self) -> Result<&Contract, Invalid> {
        self.product.contract().map_or_else(|| self.contract(), Ok)
    }

    /// What a tolerance is a share of: about the largest amount in the payoff.
    pub(super) fn size(&self) -> f64 {
        let (prices, is_positive) = (self.model().prices(), self.part.needs_dynamics());
        let size =
            |price: ReadPrice| if is_positive { price.spot() } else { price.largest_price() };
        let spot = prices.clone().map(size).sum::<f64>() / prices.len() as f64;
        self.product.payoff().size(self.model(), spot)
    }

    /// What is wrong with the market itself, whichever route is taken.
    pub(crate) fn warnings(&self) -> Vec<Warning> {
        if !self.model().properties().is_fitted {
            return Vec::new();
        }
        self.shared_part().fit_warnings(self.product.expiry())
    }

    /// Its part of the market, with what has been worked out on that for other requests.
    pub(super) fn shared_part(&self) -> Arc<SharedPart> {
        self.groundwork.of(&self.part)
    }

    /// That of `auto`.
    pub(super) fn tolerance(&self) -> f64 {
        self.method.tolerance.unwrap_or(DEFAULT_TOLERANCE * self.size())
    }

    /// The method of an engine that draws no numbers, with the Greeks asked for.
    pub(super) fn method_for(&self, engine: Engine) -> Method {
        Method {
            greeks: self.method.greeks.clone(),
            buckets: self.method.buckets.clone(),
            ..Method::new(engine)
        }
    }
}
