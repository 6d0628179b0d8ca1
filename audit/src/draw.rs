//! Random contracts and markets for each cell of the manual's table, as the keys of an experiment.

use crate::dice::{Dice, rounded};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    Flat,
    Curves,
    Merton,
    Heston,
    Smile,
    Dividends,
    Futures,
    Several,
    Noisy,
    SmilingFutures,
    /// Drawn by `assets`, as the next is.
    Unlike,
    Foreign,
}

pub const MODELS: [(Model, &str); 12] = [
    (Model::Flat, "Black–Scholes"),
    (Model::Curves, "with curves"),
    (Model::Merton, "Merton"),
    (Model::Heston, "Heston"),
    (Model::Smile, "smile"),
    (Model::Dividends, "cash dividends"),
    (Model::Futures, "futures across a roll"),
    (Model::Several, "several assets"),
    (Model::Noisy, "noisy quotes"),
    (Model::SmilingFutures, "smiles across a roll"),
    (Model::Unlike, "unlike assets"),
    (Model::Foreign, "another currency"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Vanilla,
    EarlyVanilla,
    /// Drawn by `boundary`.
    NearBoundary,
    Arithmetic,
    /// Drawn by `monthly`.
    Monthly,
    Geometric,
    EarlyAsian,
    Barrier {
        is_double: bool,
        is_discrete: bool,
    },
    EarlyBarrier,
    Digital,
    Lookback {
        is_discrete: bool,
    },
}

pub const FAMILIES: [(Family, &str); 15] = [
    (Family::Vanilla, "vanilla"),
    (Family::EarlyVanilla, "vanilla, early exercise"),
    (Family::Arithmetic, "arithmetic Asian"),
    (Family::Geometric, "geometric Asian"),
    (Family::EarlyAsian, "Asian, early exercise"),
    (Family::Barrier { is_double: false, is_discrete: false }, "barrier, continuous"),
    (Family::Barrier { is_double: false, is_discrete: true }, "barrier, discrete"),
    (Family::Barrier { is_double: true, is_discrete: false }, "double barrier, continuous"),
    (Family::Barrier { is_double: true, is_discrete: true }, "double barrier, discrete"),
    (Family::EarlyBarrier, "barrier, early exercise"),
    (Family::Digital, "digital"),
    (Family::Lookback { is_discrete: false }, "lookback, continuous"),
    (Family::Lookback { is_discrete: true }, "lookback, discrete"),
    (Family::NearBoundary, "American, near its boundary"),
    (Family::Monthly, "monthly average, to far from the money"),
];

impl Family {
    pub fn has_early_exercise(self) -> bool {
        matches!(
            self,
            Self::EarlyVanilla | Self::NearBoundary | Self::EarlyAsian | Self::EarlyBarrier
        )
    }

    pub fn is_asian(self) -> bool {
        matches!(self, Self::Arithmetic | Self::Monthly | Self::Geometric | Self::EarlyAsian)
    }

    pub fn is_priced_under(self, model: Model) -> bool {
        match model {
            Model::SmilingFutures => matches!(self, Self::Arithmetic | Self::Monthly),
            _ if self == Self::Monthly => {
                matches!(model, Model::Smile | Model::Dividends | Model::Noisy)
            }
            Model::Flat | Model::Curves | Model::Smile | Model::Dividends => true,
            _ if self == Self::NearBoundary => false,
            _ => true,
        }
    }

    pub fn has_grid_under(self, model: Model) -> bool {
        match model {
            Model::Several | Model::Futures | Model::Unlike | Model::Foreign => false,
            Model::Smile | Model::Noisy | Model::Dividends
                if matches!(self, Self::Lookback { .. }) =>
            {
                false
            }
            _ => !self.is_asian(),
        }
    }

    /// Whether a case often takes seconds: it watches a path of several prices, or jumps with its end.
    pub fn is_slow_under(self, model: Model) -> bool {
        let has_several_prices = matches!(model, Model::Several | Model::Unlike | Model::Foreign);
        self.regresses_under(model)
            || has_several_prices && !(self == Self::Vanilla || self.is_asian())
    }

    pub fn regresses_under(self, model: Model) -> bool {
        self.has_early_exercise() && !self.has_grid_under(model)
    }
}

pub struct Case {
    /// The `market` and `contract` lines of an experiment. Every spot is about 100.
    pub keys: String,
    /// Those of one with the same figures, which another engine prices.
    pub twin: Option<String>,
}

pub fn market(dice: &mut Dice, model: Model, volatility: f64, expiry: f64) -> String {
    let (rate, dividend) = (dice.between(-0.02, 0.12), dice.between(-0.02, 0.1));
    let flat = format!("rate = {rate}, dividend = {dividend}");
    match model {
        Model::Flat | Model::Unlike | Model::Foreign => {
            format!("spot = 100, {flat}, volatility = {volatility}")
        }
        Model::Curves => {
            let times = [0.2, 0.55, 1.1].map(|share| rounded(share * expiry));
            let rates = [(); 3].map(|()| rounded(rate + dice.between(-0.02, 0.02)));
            let forwards = times.map(|time| {
                rounded(100.0 * ((rate - dividend + dice.between(-0.04, 0.04)) * time).exp())
            });
            let volatilities = [(); 3].map(|()| rounded(volatility * dice.between(0.86, 1.15)));
            let curve = |values: [f64; 3]| format!("{{ times = {times:?}, values = {values:?} }}");
            format!(
                "spot = 100, rate = {}, forwards = {}, volatility = {}",
                curve(rates),
                curve(forwards),
                curve(volatilities)
            )
        }
        Model::Merton => {
            let (intensity, mean, std_dev) =
                (dice.log_between(0.1, 5.0), dice.between(-0.3, 0.15), dice.between(0.02, 0.3));
            format!(
                "spot = 100, {flat}, volatility = {volatility}, jumps = {{ intensity = {intensity}, mean = {mean}, std_dev = {std_dev} }}"
            )
        }
        Model::Heston => {
            let [v0, theta] =
                [(); 2].map(|()| rounded(volatility * volatility * dice.log_between(0.5, 2.0)));
            let (kappa, vol_of_vol, rho) =
                (dice.log_between(0.3, 6.0), dice.between(0.1, 1.2), dice.between(-0.95, 0.5));
            format!(
                "spot = 100, {flat}, heston = {{ v0 = {v0}, kappa = {kappa}, theta = {theta}, vol_of_vol = {vol_of_vol}, rho = {rho} }}"
            )
        }
        Model::Smile => {
            format!("spot = 100, {flat}, smile = [{}]", quotes(dice, volatility, expiry, 100.0))
        }
        Model::Noisy => {
            format!("spot = 100, {flat}, smile = [{}]", noisy_quotes(dice, volatility, expiry))
        }
        Model::Dividends => {
            let times = [(0.02, 0.4), (0.45, 0.99)]
                .map(|(from, to)| rounded(dice.between(from, to) * expiry));
            let values = [(); 2].map(|()| dice.log_between(0.3, 5.0));
            format!(
                "spot = 100, rate = {rate}, volatility = {volatility}, cash_dividends = {{ times = {times:?}, values = {values:?} }}"
            )
        }
        Model::Futures => {
            let futures = [("A", 0.3), ("B", 0.87), ("C", 1.2)].map(|(name, share)| {
                let price = if name == "A" { 100.0 } else { dice.between(97.0, 103.0) };
                let (expiry, own) =
                    (rounded(share * expiry), rounded(volatility * dice.between(0.8, 1.2)));
                format!(
                    "{{ name = '{name}', expiry = {expiry}, price = {price}, volatility = {own} }}"
                )
            });
            let decorrelation = dice.pick(&[0.0, 0.1, 0.5]);
            format!(
                "rate = {rate}, decorrelation = {decorrelation}, futures = [{}]",
                futures.join(", ")
            )
        }
        Model::SmilingFutures => {
            format!("rate = {rate}, {}", smiling_futures(dice, volatility, expiry))
        }
        Model::Several => {
            let spots = [(); 3].map(|()| dice.between(90.0, 110.0));
            let volatilities = [(); 3].map(|()| rounded(volatility * dice.log_between(0.5, 1.3)));
            format!(
                "spot = {spots:?}, {flat}, volatility = {volatilities:?}, correlation = {}",
                dice.between(-0.45, 0.95)
            )
        }
    }
}

/// Two futures, of which the first rolls within the last month before `expiry`. Each has five clean quotes by
/// delta, or thirty noisy ones by strike.
fn smiling_futures(dice: &mut Dice, volatility: f64, expiry: f64) -> String {
    let (roll, is_noisy) =
        (expiry - dice.between(0.1, 0.9) * expiry.min(1.0 / 12.0), dice.chance(0.5));
    let (mut futures, mut smiles) = (Vec::new(), Vec::new());
    for (name, time) in [("A", roll), ("B", roll + 1.0 / 12.0)] {
        let (price, level) = (dice.between(99.0, 101.0), volatility * dice.between(0.9, 1.1));
        let (skew, curvature) = (dice.between(-0.16, 0.05), dice.between(0.0, 0.045));
        let at = |place: f64, error: f64| {
            rounded(level * (1.0 + (skew + curvature * place) * place + error))
        };
        let quotes = if is_noisy {
            let places: Vec<f64> = (0..30).map(|number| f64::from(number) / 7.25 - 2.0).collect();
            let strikes: Vec<f64> = places
                .iter()
                .map(|place| rounded(price * (place * level * time.sqrt()).exp()))
                .collect();
            let values: Vec<f64> =
                places.iter().map(|&place| at(place, dice.between(-0.03, 0.03))).collect();
            format!("strikes = {strikes:?}, values = {values:?}")
        } else {
            let values = [-1.28, -0.67, 0.0, 0.67, 1.28].map(|place| at(place, 0.0));
            format!("deltas = [-0.1, -0.25, 0.5, 0.25, 0.1], values = {values:?}")
        };
        futures.push(format!("{{ name = '{name}', expiry = {time}, price = {price} }}"));
        smiles.push(format!("{{ future = '{name}', {quotes} }}"));
    }
    let decorrelation = dice.pick(&[0.0, 0.1, 0.5]);
    format!(
        "decorrelation = {decorrelation}, futures = [{}], smile = [{}]",
        futures.join(", "),
        smiles.join(", ")
    )
}

/// Five strikes at each of two expiries, on a parabola in standard deviations from the spot.
pub fn quotes(dice: &mut Dice, volatility: f64, expiry: f64, spot: f64) -> String {
    let (skew, curvature) = (dice.between(-0.1, 0.05), dice.between(0.0, 0.025));
    let places = [-1.5, -0.75, 0.0, 0.75, 1.5];
    let values =
        places.map(|place| rounded(volatility * (1.0 + (skew + curvature * place) * place)));
    let slices = [rounded(0.4 * expiry), expiry].map(|time| {
        let strikes = places.map(|place| rounded(spot * (place * volatility * time.sqrt()).exp()));
        format!("{{ expiry = {time}, strikes = {strikes:?}, values = {values:?} }}")
    });
    slices.join(", ")
}

/// Dozens of strikes at each of three expiries, which scatter by up to 4% of the volatility. One in twenty is stale.
fn noisy_quotes(dice: &mut Dice, volatility: f64, expiry: f64) -> String {
    let (skew, curvature) = (dice.between(-0.1, 0.05), dice.between(0.0, 0.025));
    let (count, reach, noise) =
        (dice.pick(&[12, 25, 60]), dice.between(0.5, 2.2), dice.between(0.002, 0.04));
    let slices = [rounded(0.2 * expiry), rounded(0.6 * expiry), expiry].map(|time| {
        let (mut strikes, mut values) = (Vec::new(), Vec::new());
        for place in
            (0..count).map(|number| reach * (2.0 * f64::from(number) / f64::from(count - 1) - 1.0))
        {
            let error = if dice.chance(0.05) {
                dice.between(-0.3, 0.3)
            } else {
                noise * dice.between(-1.7, 1.7)
            };
            strikes.push(rounded(100.0 * (place * volatility * time.sqrt()).exp()));
            values.push(rounded(volatility * (1.0 + (skew + curvature * place) * place + error)));
        }
        format!("{{ expiry = {time}, strikes = {strikes:?}, values = {values:?} }}")
    });
    slices.join(", ")
}

/// `spread` is about the standard deviation of the log price at expiry.
pub fn contract(dice: &mut Dice, family: Family, model: Model, expiry: f64, spread: f64) -> String {
    let level = |deviations: f64| rounded(100.0 * (deviations * spread).exp());
    let may_float = family.is_asian() || matches!(family, Family::Lookback { .. });
    let is_floating = may_float && dice.chance(0.3);
    let reach = if family.is_asian() { 1.2 } else { 2.0 };
    let strike = if is_floating {
        "'floating'".into()
    } else {
        level(dice.between(-reach, reach)).to_string()
    };
    let is_call = dice.chance(0.5);
    let monitoring = |dice: &mut Dice, is_discrete: bool| {
        if is_discrete { dice.pick(&["3", "12", "52", "250"]) } else { "'continuous'" }
    };
    let barrier = |dice: &mut Dice, is_double: bool, is_discrete: bool| {
        let (lower, upper) =
            (level(-dice.log_between(0.03, 3.0)), level(dice.log_between(0.03, 3.0)));
        let (side, levels) = match (is_double, dice.chance(0.5)) {
            (true, _) => ("double", format!("[{lower}, {upper}]")),
            (false, true) => ("down-and", lower.to_string()),
            (false, false) => ("up-and", upper.to_string()),
        };
        let (effect, rebate) = (dice.pick(&["out", "out", "in"]), dice.pick(&[0.0, 0.0, 2.0]));
        format!(
            "kind = 'barrier', knock = '{side}-{effect}', barrier = {levels}, rebate = {rebate}, monitoring = {}",
            monitoring(dice, is_discrete)
        )
    };
    let terms = match family {
        Family::Vanilla | Family::EarlyVanilla | Family::NearBoundary => "kind = 'vanilla'".into(),
        Family::Arithmetic | Family::Monthly => {
            format!("kind = 'asian', {}", fixings(dice, expiry))
        }
        Family::Geometric => {
            format!("kind = 'asian', average = 'geometric', {}", fixings(dice, expiry))
        }
        Family::EarlyAsian => format!("kind = 'asian', fixings = {}", dice.pick(&[6, 12])),
        Family::Barrier { is_double, is_discrete } => barrier(dice, is_double, is_discrete),
        Family::EarlyBarrier => {
            let (is_double, is_discrete) = (dice.chance(0.25), dice.chance(0.4));
            barrier(dice, is_double, is_discrete)
        }
        Family::Digital => "kind = 'digital', cash = 100".into(),
        Family::Lookback { is_discrete } => {
            let side = if is_call != is_floating { 1.0 } else { -1.0 };
            let extremum = level(side * dice.log_between(0.03, 1.5));
            // Several spots make a price that is not 100, and may lie beyond that extremum.
            let so_far = if model == Model::Several {
                String::new()
            } else {
                format!("extremum = {extremum}, ")
            };
            format!("kind = 'lookback', {so_far}monitoring = {}", monitoring(dice, is_discrete))
        }
    };
    let soon = format!("[{}, {}]", rounded(0.01 * expiry), rounded(0.5 * expiry));
    let exercise = match family {
        Family::EarlyAsian => dice.pick(&["3", "6", "6", "'american'"]),
        // The tight figure of a regression on hundreds of dates would take minutes.
        _ if family.regresses_under(model) => dice.pick(&["4", "12", &soon]),
        _ if family.has_early_exercise() => dice.pick(&["'american'", "'american'", "12", &soon]),
        _ => "'european'",
    };
    let option = if is_call { "call" } else { "put" };
    format!(
        "{terms}, option = '{option}', strike = {strike}, expiry = {expiry}, exercise = {exercise}"
    )
}

fn fixings(dice: &mut Dice, expiry: f64) -> String {
    let forward =
        format!("fixings = {{ from = {}, to = {expiry}, count = 21 }}", rounded(0.8 * expiry));
    let past = dice.between(97.0, 103.0);
    let seasoned = format!(
        "fixings = {{ from = {}, to = {expiry}, count = 10 }}, past_fixings = [{past}, {past}]",
        rounded(-0.2 * expiry)
    );
    dice.pick(&[
        "fixings = 3",
        "fixings = 12",
        "fixings = 52",
        "fixings = 'continuous'",
        &forward,
        &seasoned,
    ])
    .into()
}
