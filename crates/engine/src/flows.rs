//! A script's expected payments.

use meanpath_contract::internal::{certain_payments, fixed_rate, part_for};
use meanpath_contract::{Contract, Invalid, Market};
use meanpath_math::Estimate;

use crate::error::Error;
use crate::groundwork::Groundwork;
use crate::method::Method;
use crate::pricer::Pricer;
use crate::product::script_of;
use crate::route::{Request, Sampled, Task, task_for};
use crate::simulation::{Plan, sample_flows};
use crate::valuation::{Flow, Warning};

/// A script's expected payments, in the order of their times.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Flows {
    /// One for each time and label under which anything may be paid, from today on.
    pub flows: Vec<Flow>,
    /// Those of the valuation whose paths they are from.
    pub warnings: Vec<Warning>,
}

impl Pricer<'_> {
    /// The expected payments of a script, on the paths that the method prices it with. Their present values add up to
    /// that price: exactly, unless the method has `controls` or is `conditional`, and else within its error.
    ///
    /// ```
    /// use meanpath::{Contract, Market, Method, Pricer, Script};
    ///
    /// let script = Script::parse("def note(): pay(1 if price(1) > 100 else 0, 1, 'coupon')")?;
    /// let market = Market::builder().spot(100.0).rate(0.02).volatility(0.2).build()?;
    /// let expected = Pricer::new().flows(&Contract::script(script).build()?, &market, &Method::auto())?;
    ///
    /// // Here the median of the price is its spot.
    /// assert_eq!(expected.flows[0].label, "coupon");
    /// assert!((expected.flows[0].probability.value() - 0.5).abs() < 1e-3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn flows(
        &self,
        contract: &Contract,
        market: &Market,
        method: &Method,
    ) -> Result<Flows, Error> {
        let Some(script) = script_of(contract) else {
            let problem = format!(
                "only a script lists its payments, and this is of kind \"{}\"",
                contract.kind()
            );
            return Err(Invalid::new("contract.kind", problem, "write it as a script").into());
        };
        let mut priced =
            self.price(contract, market, &Method { greeks: None, ..method.clone() })?;
        // Paths that are drawn to survive do not show each way to end, and others need more for the same error.
        if priced.method().is_conditional() {
            let plain = Method { conditional: None, ..priced.method().clone() };
            let error = priced
                .price()
                .half_width(plain.level())
                .filter(|&error| error > 0.0 && method.paths.is_none());
            let plain = error
                .map_or(plain.clone(), |error| Method { paths: None, ..plain }.tolerance(error));
            priced = self.price(contract, market, &plain)?;
        }
        let part = part_for(contract, market)?;
        let mut flows = match certain_payments(script, part.model()).transpose()? {
            Some(payments) => {
                let mut flows: Vec<Flow> = Vec::new();
                for (payment, amount) in payments {
                    let is_same =
                        |own: &Flow| own.time == payment.time && own.label == *payment.label;
                    let earlier = flows
                        .iter()
                        .position(is_same)
                        .map_or(0.0, |place| flows.remove(place).expected.value());
                    let figures = [1.0, earlier + amount].map(Estimate::exact);
                    flows.push(Flow::new(payment.time, &payment.label, figures, part.model()));
                }
                flows
            }
            None => {
                let method = Method { tolerance: None, max_paths: None, ..priced.method().clone() }
                    .paths(priced.paths());
                self.sampled_flows(contract, market, &method)?
            }
        };
        flows.sort_by(|one, other| one.time.total_cmp(&other.time));
        for figure in flows.iter_mut().flat_map(|own| [&mut own.expected, &mut own.present_value]) {
            *figure = figure.times(fixed_rate(contract));
        }
        Ok(Flows { flows, warnings: priced.warnings })
    }

    fn sampled_flows(
        &self,
        contract: &Contract,
        market: &Market,
        method: &Method,
    ) -> Result<Vec<Flow>, Error> {
        match task_for(&Request::listed(contract, market, method, &Groundwork::default())?)? {
            Task::Sampled(Sampled::Explicit(setup)) => {
                sample_flows(self.progress, &Plan::new(self.progress, *setup)?)
            }
            Task::Done(_) | Task::Later(_) | Task::Sampled(Sampled::Automatic(_)) => {
                let problem = "the price took no paths, so there are none to list payments from";
                Err(Invalid::new("method.engine", problem, "use engine = \"longstaff-schwartz\"")
                    .into())
            }
        }
    }
}
