//! The random case of a cell whose family has no draw of its own.

use crate::assets;
use crate::dice::Dice;
use crate::draw::{Case, Family, Model, contract, market};

pub fn case(family: Family, model: Model, seed: u64) -> Case {
    let dice = &mut Dice::new(seed);
    let expiry = dice.log_between(0.05, 5.0);
    let volatility = match model {
        Model::Flat | Model::Curves if dice.chance(0.15) => dice.log_between(0.01, 0.08),
        _ => dice.log_between(0.08, 0.8),
    };
    let spread = (volatility * expiry.sqrt()).min(1.0);
    let named = match model {
        Model::Unlike => Some(assets::unlike(dice, family, volatility, expiry)),
        Model::Foreign => Some(assets::in_another_currency(dice, family, volatility, expiry)),
        _ => None,
    };
    let markets = match &named {
        Some(named) => named.markets.clone(),
        None => format!("market = {{ {} }}", market(dice, model, volatility, expiry)),
    };
    let mut contract = contract(dice, family, model, expiry, spread);
    contract += &named.map(|named| named.contract).unwrap_or_default();
    if model == Model::Several {
        contract += &assets::underlying(dice, family, "[1.5, -1, 0.5]");
    }
    Case { keys: format!("{markets}\ncontract = {{ {contract} }}\n"), twin: None }
}
