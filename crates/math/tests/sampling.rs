//! Streams, moments and intervals.

use meanpath_math::{LaneMoments, Lanes, Moments, Stream, derive_seed, normal};
use proptest::prelude::*;
use rand::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

#[test]
fn each_lane_is_the_xoshiro_crates_generator() {
    let mut rows = [Lanes::ZERO; 50];
    let mut stream = Stream::new(7);
    stream.fill_uniform(&mut rows[..13]);
    stream.fill_uniform(&mut rows[13..]);
    let mut seeder = SplitMix64::seed_from_u64(7);
    for lane in 0..8 {
        let mut reference = Xoshiro256PlusPlus::from_rng(&mut seeder);
        for half in rows.iter().flat_map(|row| row.chunks(16)) {
            let word = |i: usize| (half[2 * lane + i] * 2f64.powi(32)) as u64;
            assert_eq!(word(0) | word(1) << 32, reference.next_u64());
        }
    }
}

#[test]
fn normals_are_box_muller_to_single_precision() {
    let (mut normals, mut uniforms) = (vec![Lanes::ZERO; 2000], vec![Lanes::ZERO; 2000]);
    Stream::new(3).fill_normal(&mut normals);
    Stream::new(3).fill_uniform(&mut uniforms);
    for (z, u) in normals.iter().zip(&uniforms) {
        for lane in 0..16 {
            let radius_bits = (u[lane] * 2f64.powi(31)).floor();
            let squared = -2.0 * ((radius_bits + 0.5) / 2f64.powi(31)).ln();
            let angle = std::f64::consts::PI * (u[16 + lane] - u[16 + lane].round());
            let radius = z[lane].hypot(z[16 + lane]);
            assert!((radius * radius - squared).abs() < 6e-7 * squared.max(1.0));
            assert!((z[16 + lane] - radius * angle.sin()).abs() < 3e-7 * radius.max(1.0));
        }
    }
}

#[test]
fn normals_have_normal_moments_and_tails_and_no_correlation() {
    let edges = [1.0, 2.0, 3.0, 4.0, 4.5, 5.0];
    let (mut powers, mut beyond, mut products) = ([0.0; 4], [[0.0; 2]; 6], [0.0; 2]);
    let mut rows = vec![Lanes::ZERO; 500];
    for tile in 0..4000 {
        Stream::new(derive_seed(0, tile)).fill_normal(&mut rows);
        for (i, row) in rows.iter().enumerate() {
            for (lane, &z) in row.iter().enumerate() {
                powers = [
                    powers[0] + z,
                    powers[1] + z * z,
                    powers[2] + z.powi(3),
                    powers[3] + z.powi(4),
                ];
                products[0] += z * row[(lane + 16) % 32] / 2f64.sqrt();
                products[1] += z * rows[(i + 1) % 500][lane];
                for (edge, counts) in edges.iter().zip(&mut beyond) {
                    counts[usize::from(z > 0.0)] += f64::from(z.abs() > *edge);
                }
            }
        }
    }
    let n: f64 = 4000.0 * 500.0 * 32.0;
    for (sum, (mean, variance)) in
        powers.iter().zip([(0.0, 1.0), (1.0, 2.0), (0.0, 15.0), (3.0, 96.0)])
    {
        assert!((sum / n - mean).abs() < 4.0 * (variance / n).sqrt());
    }
    assert!(products.iter().all(|sum| sum.abs() < 4.0 * n.sqrt()));
    for (edge, counts) in edges.iter().zip(beyond) {
        let expected = n * normal::cdf(-edge);
        assert!(
            counts.iter().all(|count| (count - expected).abs() < 4.0 * expected.sqrt()),
            "{edge}"
        );
    }
}

#[test]
fn intervals_use_the_published_student_quantiles() {
    for (samples, confidence, quantile) in [
        (2, 0.95, 12.706_205),
        (16, 0.95, 2.131_450),
        (10, 0.90, 1.833_113),
        (31, 0.999, 3.645_959),
        (1001, 0.99, 2.580_755),
    ] {
        let estimate = (0..samples).map(f64::from).collect::<Moments>().estimate();
        let ratio = estimate.half_width(confidence).unwrap() / estimate.std_error().unwrap();
        assert!((ratio - quantile).abs() < 1e-6, "{ratio}");
    }
    assert_eq!([1.0].into_iter().collect::<Moments>().estimate().interval(0.95), None);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn merged_lane_moments_equal_two_pass_ones(noise in prop::collection::vec(-1.0..1.0f64, 4..300), offset in 0.0..1e6, cut in 1..40usize) {
        let samples: Vec<f64> = noise.iter().map(|x| x + offset).collect();
        let merged = samples.chunks(cut * 3).fold(Moments::default(), |sum, block| {
            let mut lanes = LaneMoments::default();
            for row in block.chunks(32) {
                lanes.push(&Lanes::from_fn(|lane| *row.get(lane).unwrap_or(&f64::NAN)), row.len());
            }
            sum.merge(&lanes.moments())
        });
        let n = samples.len() as f64;
        let mean = samples.iter().sum::<f64>() / n;
        let central = |power| samples.iter().map(|x| (x - mean).powi(power)).sum::<f64>();
        prop_assert!((merged.mean() - mean).abs() < 1e-8);
        prop_assert!((merged.variance().unwrap() * (n - 1.0) / central(2) - 1.0).abs() < 1e-6);
        prop_assert!((merged.effective_count() * central(4) / central(2).powi(2) - 1.0).abs() < 1e-6);
        prop_assert_eq!(Moments::from_bits(merged.to_bits()), merged);
    }
}
