//! The scripts that ship, on random terms and markets.

mod quadrature;
mod trades;

use anyhow::Result;

use self::quadrature::Lognormal;
pub use self::trades::SCRIPTS;
use self::trades::{Draw, PRICE_AT_START, START, Scale, Trade};
use crate::compare::{FIGURES, Figure, REGRESSION, Row, SOBOL, Verdict, first_of, run};
use crate::dice::Dice;
use crate::draw::{Model, market};

pub const MODELS: [Model; 6] =
    [Model::Flat, Model::Merton, Model::Heston, Model::Smile, Model::Dividends, Model::Several];

/// A quadrature is good to about this share of each figure's natural size.
const QUADRATURE_ERROR: f64 = 1e-7;

/// One case. Its reference is a quadrature on a flat market, and else another simulation with more steps.
pub fn judge((name, draw): (&str, Draw), model: Model, seed: u64) -> Result<Verdict> {
    let dice = &mut Dice::new(seed);
    let (expiry, volatility) = (dice.log_between(0.25, 3.0), dice.log_between(0.08, 0.6));
    let scale = Scale {
        expiry,
        std_dev: volatility * expiry.sqrt(),
        assets: if model == Model::Several { 3 } else { 1 },
    };
    let trade = draw(dice, scale);
    let flat = Lognormal {
        spot: 100.0,
        rate: dice.between(-0.02, 0.1),
        dividend: dice.between(-0.02, 0.08),
        volatility,
    };
    let keys = match model {
        Model::Flat => format!(
            "spot = 100, rate = {}, dividend = {}, volatility = {volatility}",
            flat.rate, flat.dividend
        ),
        _ => market(dice, model, volatility, expiry),
    };
    let history = if scale.assets == 1 {
        format!(", history = {{ times = [{START}], values = [{PRICE_AT_START}] }}")
    } else {
        String::new()
    };
    let case = format!(
        "market = {{ {keys}{history} }}\ncontract = {{ kind = 'script', script = '{name}', expiry = {expiry}, terms = {{ {} }} }}\n",
        trade.terms
    );
    let with_seed = |seed: u64| run(&case, &format!("seed = {seed}"), &FIGURES[1..]);
    let auto = with_seed(seed % 1_000_000 + 1)?;
    let truth = if model == Model::Flat {
        by_quadrature(&trade, flat, scale)
    } else if auto.engine == "longstaff-schwartz" {
        first_of(&case, &[format!("{REGRESSION}, degree = 5, paths = 500000")], &FIGURES[1..])?
    } else {
        let method = format!("{SOBOL}, paths = 262144");
        first_of(&case, &[format!("{method}, steps = 128"), method], &FIGURES[1..])?
    };
    let verdict = Verdict::of(&auto, &truth, with_seed)?;
    if !verdict.remarks.is_empty() {
        eprintln!("{case}  {}", verdict.remarks.join("\n  "));
    }
    Ok(verdict)
}

/// The Greeks are from five points.
fn by_quadrature(trade: &Trade, model: Lognormal, scale: Scale) -> Row {
    let (price, bend) = ((trade.value)(&model), model.spot * scale.std_dev);
    let derivatives = |width: f64, moved: &dyn Fn(f64) -> Lognormal| {
        let [far_below, below, above, far_above] =
            [-2.0, -1.0, 1.0, 2.0].map(|place| (trade.value)(&moved(place * width)));
        let slope = (8.0 * (above - below) - (far_above - far_below)) / (12.0 * width);
        [
            slope,
            (16.0 * (above + below) - (far_above + far_below) - 30.0 * price)
                / (12.0 * width * width),
        ]
    };
    let [delta, gamma] =
        derivatives(0.01 * bend, &|by| Lognormal { spot: model.spot + by, ..model });
    let [vega, _] = derivatives(0.02 * model.volatility, &|by| Lognormal {
        volatility: model.volatility + by,
        ..model
    });
    let figure = |(value, unit): (f64, f64)| {
        let error = QUADRATURE_ERROR * price.abs() / unit;
        Figure { value, low: value - error, high: value + error }
    };
    Row {
        figures: [(price, 1.0), (delta, bend), (gamma, bend * bend), (vega, model.volatility)]
            .map(figure)
            .into(),
        ..Row::default()
    }
}
