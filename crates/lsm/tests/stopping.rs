//! Stopping problems from outside finance, whose answers are known.

use meanpath_lsm::*;
use meanpath_math::{Stream, derive_seed};

const DATES: usize = 5;

/// Cayley's problem: see uniform draws one by one, and keep one. Each more draw gives (1 + v²) / 2.
fn best_value() -> f64 {
    (1..DATES).fold(0.5, |value, _| 0.5 * (1.0 + value * value))
}

fn uniform(seed: u64, path: usize, date: usize) -> f64 {
    derive_seed(derive_seed(seed, path as u64), date as u64) as f64 / 2f64.powi(64)
}

fn draws(paths: usize, seed: u64) -> Sample {
    let observe = |path, date, states: &mut [f64]| {
        // The second state is noise, and the third repeats the first.
        let draw = uniform(seed, path, date);
        states.copy_from_slice(&[draw, 1e9 * uniform(!seed, path, date), draw]);
        draw
    };
    Sample::from_fn(paths, DATES, 3, observe).unwrap()
}

#[test]
fn every_family_finds_the_best_rule() {
    let (training, fresh) = (draws(20_000, 1), draws(100_000, 2));
    for name in <BasisFamily as strum::VariantNames>::VARIANTS {
        let policy = training.fit(&Basis::new(name.parse().unwrap(), 3).unwrap()).unwrap();
        let estimate = policy.value(&fresh).unwrap();
        let error = estimate.std_error().unwrap();
        assert!((estimate.value() - best_value()).abs() < 4.0 * error && error < 1e-3, "{name}");
    }
}

#[derive(Default)]
struct Branching {
    path: u64,
    tile: Vec<Lanes>,
}

impl Nested for Branching {
    fn shape(&self) -> Observation {
        Observation::new(3)
    }

    fn start(&mut self, path: u64) {
        self.path = path;
        self.tile = (0..DATES).map(|date| Lanes::splat(uniform(3, path as usize, date))).collect();
    }

    fn branch(&mut self, date: usize, branch: u64) {
        let seed = derive_seed(derive_seed(self.path, date as u64), branch);
        Stream::new(seed).fill_uniform(&mut self.tile[date + 1..]);
    }

    fn observe(&mut self, date: usize, seen: &mut Observation) {
        seen.exercise = self.tile[date];
        seen.states = vec![seen.exercise, Lanes::splat(5e8), seen.exercise];
    }
}

#[test]
fn the_dual_bound_holds_even_for_a_poor_rule() {
    for (training_paths, most_gap) in [(3, 0.3), (20_000, 0.002)] {
        let policy =
            draws(training_paths, 1).fit(&Basis::new(BasisFamily::Legendre, 1).unwrap()).unwrap();
        let gap =
            Dual::default().outer_paths(2000).gap(&policy, Branching::default, || true).unwrap();
        let upper = policy.value(&draws(100_000, 2)).unwrap().plus(&gap);
        assert!(upper.value() > best_value() - 4.0 * upper.std_error().unwrap());
        assert!((0.0..most_gap).contains(&gap.value()), "{gap:?}");
    }
}

#[test]
fn the_policy_does_not_depend_on_the_threads() {
    let fit = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            draws(30_000, 1).fit(&Basis::new(BasisFamily::Laguerre, 3).unwrap()).unwrap()
        })
    };
    assert!(fit(1) == fit(2) && fit(1) == fit(7));
}

#[test]
fn degenerate_samples_get_an_answer_or_a_reason() {
    let basis = Basis::new(BasisFamily::Laguerre, 3).unwrap();
    let value = |cash: fn(usize) -> f64| {
        let sample = Sample::from_fn(10, 3, 1, |_, date, _| cash(date)).unwrap();
        sample.fit(&basis).unwrap().value(&sample).unwrap().value()
    };
    assert_eq!((value(|_| 0.0), value(|date| [1.0, 3.0, 2.0][date])), (0.0, 3.0));
    assert_eq!(basis.functions(5), Ok(56));
    assert_eq!(basis.functions(50), Err(Error::Functions(50)));
    let refusal =
        |paths, cash| Sample::from_fn(paths, 50, 1, |_, _, _| cash).unwrap_err().to_string();
    assert!(refusal(1_000_000_000, 0.0).contains("would need 800.0 GB"));
    assert!(refusal(10, f64::NAN).contains("path 0 at date 0"));
}
