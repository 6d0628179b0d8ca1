//! Each technique against the identity that defines it.

use meanpath_math::{Moments, Stream, normal};
use meanpath_variance::*;

#[test]
fn simplex_vertices_are_regular_in_any_dimension() {
    for dimension in [1, 2, 3, 4, 17] {
        let simplex = Simplex::new(dimension).unwrap();
        let unit = |axis| (0..dimension).map(|i| f64::from(i == axis)).collect::<Vec<_>>();
        let coordinates: Vec<Vec<f64>> =
            (0..dimension).map(|axis| simplex.group(&unit(axis))).collect();
        for (a, b) in (0..=dimension).flat_map(|a| (0..=dimension).map(move |b| (a, b))) {
            let dot: f64 = coordinates.iter().map(|axis| axis[a] * axis[b]).sum();
            let expected = if a == b { 1.0 } else { -1.0 / dimension as f64 };
            assert!((dot - expected).abs() < 1e-14);
        }
    }
    assert_eq!(Simplex::new(0), Err(Error::SimplexDimension(0)));
}

#[test]
fn tiles_give_the_same_groups_as_single_draws() {
    let (simplex, normals) = (Simplex::new(3).unwrap(), [0.4, -1.3, 0.8]);
    let mut sums = [Lanes::ZERO];
    for (member, expected) in simplex.group(&normals).into_iter().enumerate() {
        let mut tile = [Lanes::splat(*normals.get(member).unwrap_or(&9.0))];
        simplex.next_member(member, &mut tile, &mut sums);
        assert!((tile[0][5] - expected).abs() < 1e-15);
    }
}

#[test]
fn every_sub_interval_gets_its_share_on_every_axis() {
    for (points, partitions) in [(1, 1), (2, 2), (33, 33), (1000, 10), (1024, 1024), (1025, 25)] {
        let sample = Stratified::partition(points, partitions, 7).unwrap().points(5);
        for axis in 0..5 {
            let mut counts = vec![0; partitions as usize];
            sample
                .chunks(5)
                .for_each(|point| counts[(point[axis] * partitions as f64) as usize] += 1);
            assert!(counts.iter().all(|&count| count == points / partitions));
        }
    }
    assert!(Stratified::partition(10, 11, 1).unwrap_err().to_string().contains("from 1 to 10"));
}

#[test]
fn axes_are_shuffled_independently_and_left_over_points_keep_the_mean() {
    // Stratifying the axes leaves the variance of a pure interaction, 1/144 per point, as it is.
    for (points, partitions) in [(625, 100), (256, 256)] {
        let mean = |seed| {
            let sample = Stratified::partition(points, partitions, seed).unwrap().points(2);
            sample.chunks(2).map(|p| p[0] * p[1]).sum::<f64>() / points as f64
        };
        let means: Moments = (0..4000).map(mean).collect();
        assert!((means.mean() - 0.25).abs() < 4.0 * means.estimate().std_error().unwrap());
        let ratio = means.variance().unwrap() * 144.0 * points as f64;
        assert!((0.9..1.15).contains(&ratio), "{ratio}");
    }
}

#[test]
fn control_coefficients_recover_a_linear_relation() {
    let mut fit = ControlFit::new(4);
    for point in Stratified::latin_hypercube(50, 1).unwrap().points(2).chunks(2) {
        let (x, y) = (point[0], 1e6 * point[1]);
        fit.push(3.0 + 2.0 * x - 1e-6 * y, &[x, y, 5.0, x]);
    }
    for (found, expected) in fit.coefficients().into_iter().zip([1.0, -1e-6, 0.0, 1.0]) {
        assert!((found - expected).abs() <= 1e-9 * f64::abs(expected));
    }
}

#[test]
fn a_found_shift_measures_a_six_sigma_event() {
    let axes = [vec![1.0, 0.0], vec![0.0, 1.0]];
    let event =
        |z: &[Lanes]| Lanes::from_fn(|lane| f64::from(0.6 * z[0][lane] - 0.8 * z[1][lane] > 6.0));
    let shift = MeanShift::search(&axes, &axes, 1, event).unwrap();
    let weighted = |seed| {
        let mut z = [Lanes::ZERO; 2];
        Stream::new(meanpath_math::derive_seed(2, seed)).fill_normal(&mut z);
        let (ratios, hits) = (shift.apply(&mut z), event(&z));
        (0..LANES).map(move |lane| ratios[lane] * hits[lane])
    };
    let estimate = (0..1000).flat_map(weighted).collect::<Moments>().estimate();
    let (truth, error) = (normal::cdf(-6.0), estimate.std_error().unwrap());
    assert!((estimate.value() - truth).abs() < 4.0 * error && error < 0.02 * truth);
    assert_eq!(MeanShift::search(&axes, &axes, 1, |_| Lanes::ZERO), None);
}

/// The mean of an integrand of so many normals, by the mixture that a search along their axes finds.
fn by_mixture(
    dimension: usize,
    integrand: impl Fn(&[Lanes]) -> Lanes,
) -> Option<(usize, meanpath_math::Estimate)> {
    let axis = |own: usize| (0..dimension).map(|other| f64::from(own == other)).collect();
    let axes: Vec<Vec<f64>> = (0..dimension).map(axis).collect();
    let mixture = ShiftMixture::search(&axes, &axes, 1, &integrand)?;
    let samples = |tile| {
        let (mut normals, mut sums) = (vec![Lanes::ZERO; dimension], [0.0; LANES]);
        Stream::new(meanpath_math::derive_seed(2, tile)).fill_normal(&mut normals);
        for number in 0..mixture.shifts().len() {
            let (weights, values) = (mixture.apply(number, &mut normals), integrand(&normals));
            (0..LANES).for_each(|lane| sums[lane] += weights[lane] * values[lane]);
        }
        sums
    };
    Some((mixture.shifts().len(), (0..500).flat_map(samples).collect::<Moments>().estimate()))
}

/// Whether any normal is further than 4.5 from 0.
fn any_is_far(normals: &[Lanes]) -> Lanes {
    Lanes::from_fn(|lane| f64::from(normals.iter().any(|row| row[lane].abs() > 4.5)))
}

#[test]
fn a_mixture_finds_both_tails_of_each_normal() {
    for dimension in [1, 2, 3] {
        let (shifts, estimate) = by_mixture(dimension, any_is_far).unwrap();
        let truth = 1.0 - (1.0 - 2.0 * normal::cdf(-4.5)).powi(dimension as i32);
        let error = estimate.std_error().unwrap();
        assert_eq!(shifts, 2 * dimension);
        assert!((estimate.value() - truth).abs() < 4.0 * error && error < 0.02 * truth);
    }
}

#[test]
fn a_mixture_has_one_shift_for_one_tail_and_none_for_too_many() {
    let one_tail = |normals: &[Lanes]| Lanes::from_fn(|lane| f64::from(normals[0][lane] > 4.5));
    assert_eq!(by_mixture(3, one_tail).unwrap().0, 1);
    assert!(by_mixture(20, any_is_far).is_none());
}
