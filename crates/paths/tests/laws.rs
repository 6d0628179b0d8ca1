//! Paths have the law that their model states.

use meanpath_market::MarketBuilder;
use meanpath_math::{Moments, Stream};
use meanpath_paths::*;

fn market() -> MarketBuilder {
    Market::builder().spot(100.0).rate(0.05).dividend(0.02)
}

fn assert_mean(samples: impl Iterator<Item = f64>, truth: f64, largest_error: f64) {
    let estimate = samples.collect::<Moments>().estimate();
    let error = estimate.std_error().unwrap();
    assert!(
        (estimate.value() - truth).abs() < 4.0 * error && error < largest_error,
        "{estimate:?} {truth}"
    );
}

#[test]
fn the_discounted_asset_is_a_martingale_under_each_model() {
    let wild = Heston { v0: 0.04, kappa: 0.5, theta: 0.04, vol_of_vol: 1.0, rho: -0.9 };
    let jumps = Jumps { intensity: 3.0, mean: -0.1, std_dev: 0.15 };
    for builder in [
        market().volatility(Curve::new([0.5, 2.0], [0.3, 0.25])),
        market().heston(wild),
        market().heston(Heston { kappa: 3.0, vol_of_vol: 0.3, rho: 0.6, ..wild }),
        market().volatility(0.2).jumps(jumps),
        market().volatility(0.1).jumps(Jumps { intensity: 900.0, mean: 0.001, std_dev: 0.01 }),
        market().heston(wild).jumps(jumps),
    ] {
        let prices = Paths::new(&builder.build().unwrap(), &[2.0]).unwrap().sample(400_000, 1);
        assert_mean(prices.into_iter(), 100.0 * 0.06f64.exp(), 0.1);
    }
}

#[test]
fn assets_have_their_covariance_on_curves() {
    let volatilities = [Curve::new([0.5, 1.0], [0.1, 0.05f64.sqrt()]), Curve::from(0.2)];
    let two =
        market().spots([1.0, 1.0]).volatilities(volatilities).correlation(-0.7).build().unwrap();
    let prices = Paths::new(&two, &[1.0]).unwrap().sample(400_000, 1);
    let covariance: f64 = -0.7 * 0.2 * (0.5 * 0.1 + 0.5 * 0.3);
    assert_mean(prices.chunks(2).map(|p| p[0] * p[1]), (0.06 + covariance).exp(), 4e-4);
}

#[test]
fn polynomial_steps_match_the_exponential() {
    for volatility in [0.05, 0.259, 1.08, 2.48, 2.5] {
        let timeline = Timeline::new([1.0]).unwrap().refined(1.0 / 250.0).unwrap();
        let walk = Walk::new(
            &market().volatility(volatility).build().unwrap(),
            &timeline,
            Stepping::Exact,
        )
        .unwrap();
        let (mut normals, mut logs) = (vec![Lanes::ZERO; 250], vec![Lanes::ZERO; 251]);
        let mut levels = logs.clone();
        Stream::new(1).fill_normal(&mut normals);
        walk.logs(&normals, &mut logs);
        walk.levels(&normals, &mut levels);
        let squares = (0..LANES).map(|lane| (levels[250][lane].ln() - logs[250][lane]).powi(2));
        let error_per_step = (squares.sum::<f64>() / (250 * LANES) as f64).sqrt();
        assert!(error_per_step < 2e-10, "{error_per_step} at {volatility}");
    }
}

#[test]
fn constructions_are_orthogonal_and_put_the_largest_move_first() {
    let uneven = Timeline::new([0.5, 0.51, 0.6, 0.9, 1.0, 1.7, 2.0]).unwrap();
    for timeline in [Timeline::new([2.0]).unwrap().refined(2.0 / 7.0).unwrap(), uneven] {
        let explained = [Construction::Bridge, Construction::Pca].map(|construction| {
            // Lane `j` is the image of the second factor's unit vector `j`.
            let mut tile: Vec<Lanes> =
                (0..14).map(|i| Lanes::from_fn(|j| f64::from(i == 2 * j + 1))).collect();
            let constructor = Constructor::new(construction, &timeline, 2).unwrap();
            constructor.apply(&mut tile, &mut vec![Lanes::ZERO; constructor.scratch_rows()]);
            for (a, b) in (0..49).map(|i| (i / 7, i % 7)) {
                let dot: f64 = tile.iter().map(|row| row[a] * row[b]).sum();
                assert!((dot - f64::from(a == b)).abs() < 1e-12);
            }
            let steps = timeline.times().windows(2).zip(tile.iter().skip(1).step_by(2));
            let path = steps.scan(0.0, |sum, (gap, z)| {
                *sum += (gap[1] - gap[0]).sqrt() * z[0];
                Some(*sum * *sum)
            });
            path.sum::<f64>() / timeline.times().iter().sum::<f64>()
        });
        assert!(explained[0] > 0.6 && explained[1] > explained[0], "{explained:?}");
    }
}
