//! One case: `auto` against a much tighter figure, and against a route that shares no numerics with it.

use anyhow::{Context, Result};
use cpu_time::ThreadTime;

use crate::draw::{Case, Family, Model};

pub const FIGURES: [&str; 4] = ["price", "delta", "gamma", "vega"];

/// A case that takes longer is worth a look, though it fails nothing.
const SLOW_SECONDS: f64 = 4.0;

/// Among thousands of cases, chance alone puts one far off. So such a case is priced again with this many other seeds.
const RETRIALS: u64 = 20;
/// It is a fault if it is far off again, or a figure misses this often. For 95% intervals that has a chance of 0.3%.
const MISSES_OF_A_FAULT: usize = 5;

/// A figure with its interval.
#[derive(Clone, Copy, Debug)]
pub struct Figure {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

impl Figure {
    fn half_width(&self) -> f64 {
        0.5 * (self.high - self.low)
    }

    fn distance(&self, other: &Self) -> f64 {
        0.5 * (self.low + self.high - other.low - other.high).abs()
    }
}

#[derive(Default)]
pub struct Row {
    pub engine: String,
    pub has_warning: bool,
    /// Whether it has a warning other than that of a budget, under which intervals still hold.
    pub is_excused: bool,
    pub is_over_budget: bool,
    /// The processor time of the case's one thread, which other work on the machine does not lengthen.
    pub seconds: f64,
    pub figures: Vec<Figure>,
}

pub fn run(case: &str, method: &str, greeks: &[&str]) -> Result<Row> {
    let experiment = format!("{case}method = {{ {method}, greeks = {greeks:?} }}");
    let start = ThreadTime::now();
    let table = meanpath_runner::run(&experiment, "audit").with_context(|| experiment.clone())?;
    let seconds = start.elapsed().as_secs_f64();
    let cell = |name: &str| table.column(name).map(|column| &table.rows()[0][column]);
    let number = |name: &str| {
        cell(name)
            .and_then(|cell| cell.number())
            .with_context(|| format!("no {name} for {experiment}"))
    };
    let figure = |name: &str| {
        let prefix = if name == "price" { String::new() } else { format!("{name}_") };
        Ok(Figure {
            value: number(name)?,
            low: number(&format!("{prefix}ci_low"))?,
            high: number(&format!("{prefix}ci_high"))?,
        })
    };
    let text = |name: &str| cell(name).map(ToString::to_string).unwrap_or_default();
    // A warning about the quotes says nothing against an interval, which is of the fitted model's value.
    let warnings = text("warnings");
    let warnings: Vec<&str> = warnings
        .split("; ")
        .filter(|own| !(own.is_empty() || own.starts_with("the fit ")))
        .collect();
    Ok(Row {
        engine: text("engine"),
        has_warning: !warnings.is_empty(),
        is_excused: warnings.iter().any(|own| !own.contains("budget")),
        is_over_budget: warnings.iter().any(|own| own.contains("budget")),
        seconds,
        figures: ["price"].iter().chain(greeks).map(|name| figure(name)).collect::<Result<_>>()?,
    })
}

/// By `auto`.
pub fn price_of(case: &str) -> Result<f64> {
    Ok(run(case, "seed = 0", &[])?.figures[0].value)
}

pub const SOBOL: &str =
    "engine = 'monte-carlo', sampler = 'sobol', construction = 'bridge', replicates = 32, seed = 0";
pub const REGRESSION: &str = "engine = 'longstaff-schwartz', upper_bound = true, seed = 0";

/// The first of these methods that prices the case. Simulations measure their bias where they have one.
pub fn first_of(case: &str, methods: &[String], greeks: &[&str]) -> Result<Row> {
    let mut last = Err(anyhow::anyhow!("no method"));
    for method in methods {
        last = run(case, &format!("{method}, measure_bias = true"), greeks)
            .or_else(|_| run(case, method, greeks));
        if last.is_ok() {
            break;
        }
    }
    last
}

/// A much tighter figure: by another engine, wherever one can be made that tight.
fn tight(case: &str, family: Family, model: Model, engine: &str) -> Result<Row> {
    let methods = if engine == "longstaff-schwartz" {
        let method = format!(
            "{REGRESSION}, degree = 5, sampler = 'sobol', construction = 'bridge', replicates = 32, paths = 262144"
        );
        vec![format!("{method}, controls = ['underlying']"), method]
    } else if family == Family::Monthly || model == Model::SmilingFutures {
        return tight_average(case, model);
    } else if !family.has_grid_under(model) {
        let steps = if matches!(model, Model::Heston | Model::Smile | Model::Noisy) {
            ", steps = 96"
        } else {
            ""
        };
        let controls =
            if family == Family::Arithmetic { "['geometric']" } else { "['underlying']" };
        // An extremum under a smile takes hundreds of dear steps.
        let paths = if matches!(model, Model::Smile | Model::Noisy) && !family.is_asian() {
            65_536
        } else {
            262_144
        };
        // Conditioning a geometric average would be the closed form again.
        let conditioned = (family != Family::Geometric)
            .then(|| format!("{SOBOL}, paths = 131072, conditional = true"));
        conditioned
            .into_iter()
            .chain([
                format!("{SOBOL}, paths = {paths}, controls = {controls}{steps}"),
                format!("{SOBOL}, paths = {paths}, controls = ['underlying']{steps}"),
                format!("{SOBOL}, paths = {paths}{steps}"),
            ])
            .collect()
    } else {
        let steps = match model {
            Model::Heston => 160,
            Model::Merton => 200,
            Model::Smile | Model::Noisy => 800,
            _ => 1500,
        };
        vec![format!("engine = 'finite-difference', steps = {steps}")]
    };
    if !family.is_slow_under(model) || family.regresses_under(model) {
        return first_of(case, &methods, &FIGURES[1..]);
    }
    // The budget leaves `auto` few paths for these Greeks, so fewer do here too. The price is cheap without them.
    let fewer: Vec<String> =
        methods.iter().map(|method| method.replace("paths = 262144", "paths = 65536")).collect();
    let (mut row, alone) = (first_of(case, &fewer, &FIGURES[1..])?, first_of(case, &methods, &[])?);
    row.figures[0] = alone.figures[0];
    Ok(row)
}

/// An average's tight figure, by techniques that owe nothing to the forward equation. Far from the money, where
/// too few paths pay, the drift is shifted.
fn tight_average(case: &str, model: Model) -> Result<Row> {
    let steps = if model == Model::Dividends { "" } else { ", steps = 24" };
    let with = |technique: &str| {
        let method =
            format!("{SOBOL}, paths = 131072, {technique}{steps}").replace("bridge", "pca");
        first_of(case, &[method], &FIGURES[1..])
    };
    let controlled = with("controls = ['lognormal']")?;
    if controlled.has_warning { with("importance = true") } else { Ok(controlled) }
}

/// For a grid, whose tight figure is a grid's too: the price by paths, where there is one.
fn second_opinion(case: &str, family: Family) -> Option<Row> {
    let method = match family {
        // The gap between a regression's bounds is wider than the time value near a boundary.
        Family::EarlyBarrier | Family::NearBoundary => return None,
        Family::EarlyVanilla => format!(
            "{REGRESSION}, paths = 20000, training_paths = 20000, outer_paths = 32, inner_paths = 128"
        ),
        _ => format!("{SOBOL}, paths = 16384"),
    };
    first_of(case, &[method], &[]).ok().filter(|row| !row.has_warning)
}

pub struct Verdict {
    /// For each of [`FIGURES`].
    pub holds: [bool; 4],
    /// Whether a figure is off by more than twice its half-width, without a warning that excuses it.
    pub is_far_off: bool,
    /// Whether it is far off, and other seeds do not clear it.
    pub is_fault: bool,
    /// Whether an interval is too wide to be of use.
    pub is_wide: bool,
    /// Whether a budget has made an interval wider.
    pub is_over_budget: bool,
    pub seconds: f64,
    /// What is wrong, in words.
    pub remarks: Vec<String>,
}

impl Verdict {
    /// The verdict on `auto`. If that is far off, `with_seed` prices the case again.
    pub fn of(auto: &Row, truth: &Row, with_seed: impl Fn(u64) -> Result<Row>) -> Result<Self> {
        let mut verdict = Self::of_one(auto, truth);
        if verdict.is_far_off {
            let retrial = |seed: u64| with_seed(seed).map(|again| Self::of_one(&again, truth));
            let retrials = (1..=RETRIALS).map(retrial).collect::<Result<Vec<Self>>>()?;
            let misses: [usize; 4] = std::array::from_fn(|figure| {
                retrials.iter().filter(|again| !again.holds[figure]).count()
            });
            verdict.is_fault = retrials.iter().any(|again| again.is_far_off)
                || misses.iter().any(|&count| count >= MISSES_OF_A_FAULT);
            verdict.remarks.push(format!("far off; {RETRIALS} other seeds miss {misses:?} times"));
        }
        Ok(verdict)
    }

    /// Whether each figure agrees with the truth, within their joint error.
    fn of_one(auto: &Row, truth: &Row) -> Self {
        let mut verdict = Self {
            holds: [true; 4],
            is_far_off: false,
            is_fault: false,
            is_wide: false,
            is_over_budget: auto.is_over_budget,
            seconds: auto.seconds,
            remarks: Vec::new(),
        };
        for (index, (own, other)) in auto.figures.iter().zip(&truth.figures).enumerate() {
            let distance = own.distance(other) - 1e-12;
            // Both are 95% intervals, and their errors are independent. Beside a closed form the
            // reference is the wider one, and counts at 99.9% so that its own misses are not blamed.
            let widening = if other.half_width() > own.half_width() { 1.8 } else { 1.0 };
            let allowed = own.half_width().hypot(widening * other.half_width());
            if distance > allowed && !truth.has_warning {
                verdict.holds[index] = false;
                verdict.is_far_off |= distance > 2.0 * allowed && !auto.is_excused;
                verdict.remarks.push(format!(
                    "{} by {} is {own:?}, against {other:?}",
                    FIGURES[index], auto.engine
                ));
            }
        }
        if auto.seconds > SLOW_SECONDS {
            verdict.remarks.push(format!("{} took {:.1} s", auto.engine, auto.seconds));
        }
        if auto.has_warning {
            verdict.remarks.push(format!("{} warned", auto.engine));
        }
        verdict
    }
}

pub fn judge(case: &Case, family: Family, model: Model, seed: u64) -> Result<Verdict> {
    let Case { keys: case, twin } = case;
    let with_seed =
        |seed: u64| run(case, &format!("seed = {seed}"), &["delta", "gamma", "vega", "rho"]);
    let auto = with_seed(seed)?;
    let by_equation = |twin: &String| run(twin, "engine = 'integral-equation'", &FIGURES[1..]).ok();
    let truth = twin
        .as_ref()
        .and_then(by_equation)
        .map_or_else(|| tight(case, family, model, &auto.engine), Ok)?;
    let mut verdict = Verdict::of(&auto, &truth, with_seed)?;
    if let Some(Row { figures, .. }) =
        (auto.engine == "finite-difference").then(|| second_opinion(case, family)).flatten()
        && auto.figures[0].distance(&figures[0])
            > auto.figures[0].half_width() + 2.5 * figures[0].half_width()
    {
        (verdict.holds[0], verdict.is_far_off, verdict.is_fault) = (false, true, true);
        verdict
            .remarks
            .push(format!("price is {:?}, and by paths {:?}", auto.figures[0], figures[0]));
    }
    // A Greek near 0 has no useful share, so each also has a floor.
    let is_american = case.contains("american");
    let limits = [
        ("delta", 0.01, 0.01, true),
        ("gamma", 0.15, 5e-4, true),
        ("vega", 0.03, 0.1, is_american),
        ("rho", 0.03, 0.1, is_american),
    ];
    for (figure, (name, share, floor, applies)) in auto.figures[1..].iter().zip(limits) {
        if applies
            && !matches!(model, Model::Several | Model::Unlike)
            && figure.half_width() > (share * figure.value.abs()).max(floor)
        {
            verdict.is_wide = true;
            verdict.remarks.push(format!(
                "{name} by {} is wide: {:.4e} ± {:.1e}",
                auto.engine,
                figure.value,
                figure.half_width()
            ));
        }
    }
    Ok(verdict)
}
