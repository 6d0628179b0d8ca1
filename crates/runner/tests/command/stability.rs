//! What a seed fixes. See docs/reproducibility.md before changing a pinned figure.

use crate::support::*;

const KERNELS: &str = include_str!("../data/stability.toml");
const MODELS: &str = r#"
    market = { spot = 100, rate = 0.05, heston = { v0 = 0.04, kappa = 1, theta = 0.04, vol_of_vol = 0.8, rho = -0.5 }, jumps = { intensity = 1, mean = -0.1, std_dev = 0.1 } }
    contract = { kind = "asian", option = "put", strike = 100, expiry = 1, fixings = 6, exercise = 6 }
    method = { engine = "longstaff-schwartz", paths = 20_000, training_paths = 20_000 }
"#;

#[test]
fn threads_and_vector_levels_change_no_bit() {
    for experiment in [KERNELS, MODELS] {
        let (folder, first) = (Folder::new().with("a.toml", experiment), rows(experiment, ""));
        for (threads, level) in [(1, "best"), (2, "avx2"), (7, "best")] {
            let mut command =
                folder.command(&format!("run a.toml --format json --threads {threads}"));
            assert_eq!(Outcome::of(command.env("MEANPATH_SIMD", level)).rows(0), first);
        }
    }
}

#[test]
fn seeded_prices_stay_as_they_are_pinned() {
    let pinned = include_str!("../data/stability.csv").lines().skip(1);
    let rows = [rows(KERNELS, ""), rows(MODELS, "")].concat();
    assert_eq!(rows.len(), pinned.clone().count());
    for (row, line) in rows.iter().zip(pinned) {
        let price: f64 = line.rsplit(',').next().unwrap().parse().unwrap();
        // The system's own exp and ln, used in set-up, may differ in their last place.
        assert!((number(row, "price") - price).abs() < 1e-9, "{line}: {}", row["price"]);
    }
}
