//! Control variates: payoffs on the same normals whose prices are known.

use meanpath_analytic as analytic;

use super::Linear;
use crate::method_rules::refuse;
use crate::payoff::{Scene, asian, european};
use crate::product::Product;
use crate::{
    Average, Contract, Control, Invalid, Market, Method, Schedule, Stepping, Strike, Terms,
    exercise,
};

/// Refuses a control whose known price would not be the mean of what is simulated.
pub(crate) fn check(product: &Product, market: &Market, method: &Method) -> Result<(), Invalid> {
    for control in method.wanted_controls() {
        let reason = match (control, product.terms()) {
            _ if method.stepping == Some(Stepping::Euler) => {
                "has a known price under exact steps only, and Euler's would bias it"
            }
            (Control::Geometric, Some(Terms::Asian(_))) if market.is_black_scholes() => continue,
            (Control::Geometric, Some(Terms::Asian(_))) => {
                "has a known price for one lognormal asset only, and would bias this model"
            }
            (Control::Geometric, _) => "is for Asians",
            (Control::European, None) => "needs a strike, which a custom payoff does not have",
            (Control::European, _) if market.assets() > 1 => "has no closed form on several assets",
            _ => continue,
        };
        return Err(refuse(
            "controls",
            format!("the \"{control}\" control {reason}"),
            "remove it from `controls`",
        ));
    }
    Ok(())
}

/// Each control's value less its price, so with mean 0. `at_the_money` stands in for a floating strike.
pub(crate) fn residuals(
    scene: &mut Scene,
    product: &Product,
    at_the_money: f64,
) -> Result<Vec<Linear>, Invalid> {
    let mut residuals = Vec::new();
    let centred = |value: Linear, price: f64| Linear { known: value.known - price, ..value };
    for control in scene.method.wanted_controls() {
        match (control, product.contract()) {
            (Control::Underlying, _) => {
                let finals = (0..scene.market.assets())
                    .map(|asset| scene.asset_levels(asset).last())
                    .collect::<Vec<_>>();
                residuals.extend(finals.into_iter().map(|row| Linear::known(-1.0).with(row, 1.0)));
            }
            (Control::European, _) if exercise::has_floor(product, scene.market, scene.method) => {}
            (Control::European, Some(contract)) => {
                let vanilla = contract
                    .to_vanilla(contract.strike().fixed().unwrap_or(at_the_money))
                    .to_european();
                residuals.push(centred(
                    european::value(scene, &vanilla),
                    analytic::price(&vanilla, scene.market)?,
                ));
            }
            (Control::Geometric, Some(contract)) => {
                let twin = geometric_twin(scene, contract)?;
                let Terms::Asian(terms) = twin.terms() else { continue };
                residuals.push(centred(
                    asian::value(scene, &twin, terms),
                    analytic::price(&twin, scene.market)?,
                ));
            }
            (_, None) => {}
        }
    }
    Ok(residuals)
}

/// The geometric Asian on the very nodes that are simulated, so that its price is its mean exactly.
fn geometric_twin(scene: &Scene, contract: &Contract) -> Result<Contract, Invalid> {
    let Terms::Asian(asian) = contract.terms() else { return Ok(contract.clone()) };
    let known = asian.known_part(scene.market.spot(0));
    let (mut times, mut weights): (Vec<f64>, Vec<f64>) =
        asian::nodes(scene, asian, 1).into_iter().unzip();
    let mut past = Vec::new();
    if known.weight > 0.0 {
        let mean = known.sum / known.weight;
        past.push(if asian.average() == Average::Geometric { mean.exp() } else { mean });
        times.insert(0, -1.0);
        weights.insert(0, known.weight);
    }
    Contract::asian(contract.option())
        .average(Average::Geometric)
        .strike(contract.strike().fixed().map_or(Strike::Floating, Strike::Fixed))
        .expiry(contract.expiry())
        .payment(contract.payment())
        .fixings(Schedule::times(times))
        .weights(weights)
        .past_fixings(past)
        .build()
}
