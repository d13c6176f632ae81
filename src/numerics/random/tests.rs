use statrs::distribution::{ContinuousCDF, Gamma};

use super::*;
use crate::numerics::{InstructionSet, in_lanes, normal_cdf};
use crate::testing::assert_follows;

fn seed() -> LaneSeed {
    LaneSeed::independent(&mut Stream::new(1).rng())
}

fn normals(set: InstructionSet, count: usize) -> Vec<f64> {
    in_lanes!(set, |simd| {
        let mut lanes = vec![Lanes::splat(simd, 0.0); count / WIDTH];
        LaneRng::new(simd, seed()).fill_normal(&mut lanes);
        lanes.into_iter().flat_map(Lanes::pack).collect()
    })
}

#[test]
fn the_generator_gives_the_published_xoshiro_sequence() {
    let simd = InstructionSet::baseline();
    let mut rng = LaneRng::new(
        simd,
        LaneSeed {
            words: [1, 2, 3, 4].map(|word| [word; WIDTH]),
            is_shared: false,
        },
    );
    let first = [(); 4].map(|()| rng.bits()[0]);
    assert_eq!(
        first,
        [
            41_943_041,
            58_720_359,
            3_588_806_011_781_223,
            3_591_011_842_654_386
        ]
    );
}

#[test]
fn streams_differ_by_seed_name_and_order() {
    let root = Stream::new(1);
    let streams = [
        root,
        Stream::new(2),
        root.named("a"),
        root.named("a").named("b"),
        root.named("b").named("a"),
        root.named("ab"),
        root.numbered(0),
        root.numbered(0).numbered(1),
        root.numbered(1).numbered(0),
    ];
    let firsts: std::collections::HashSet<u64> = streams.map(|s| s.rng().next_u64()).into();
    assert_eq!(firsts.len(), streams.len());
}

#[test]
fn normals_are_the_same_on_every_instruction_set() {
    for set in InstructionSet::available() {
        assert_eq!(normals(set, 4000), normals(InstructionSet::Baseline, 4000));
    }
}

#[test]
fn normals_follow_the_normal_law_and_are_unrelated() {
    let z = normals(InstructionSet::current(), 1 << 20);
    assert_follows(z.clone(), normal_cdf);
    // Lag 1 is the next lane, lag 8 the other half of the pair, lag 16 the next pair.
    for lag in [1, WIDTH, 2 * WIDTH] {
        let scale = (z.len() as f64).sqrt();
        let pairs = || z.iter().zip(&z[lag..]);
        let linear = pairs().map(|(a, b)| a * b).sum::<f64>() / scale;
        let squared = pairs()
            .map(|(a, b)| (a * a - 1.0) * (b * b - 1.0))
            .sum::<f64>()
            / scale;
        assert!(
            linear.abs() < 4.0 && squared.abs() < 8.0,
            "lag {lag}: {linear}, {squared}"
        );
    }
}

#[test]
fn both_normal_tails_have_the_right_weight_out_to_five_sigma() {
    const ROUNDS: usize = 1 << 23;
    let mut extremes = Vec::new();
    in_lanes!(|simd| {
        let mut rng = LaneRng::new(simd, seed());
        for _ in 0..ROUNDS {
            for z in rng.normals() {
                if (z.abs() - 3.0).any_positive() {
                    extremes.extend(z.pack().into_iter().filter(|z| z.abs() > 3.0));
                }
            }
        }
    });
    for threshold in [3.0, 3.5, 4.0, 4.5, 5.0] {
        let expected = normal_cdf(-threshold) * (ROUNDS * 2 * WIDTH) as f64;
        for side in [-1.0, 1.0] {
            let count = extremes.iter().filter(|&z| side * z > threshold).count() as f64;
            assert!(
                (count - expected).abs() < 4.0 * expected.sqrt(),
                "{count} past {threshold}"
            );
        }
    }
}

#[test]
fn gamma_variates_follow_the_gamma_law() {
    for shape in [1.0, 1.7, 12.0] {
        let mut variates = Vec::new();
        in_lanes!(|simd| {
            let mut rng = LaneRng::new(simd, seed());
            for _ in 0..10_000 {
                variates.extend(rng.gamma(Lanes::splat(simd, shape)).pack());
            }
        });
        assert_follows(variates, |x| Gamma::new(shape, 1.0).unwrap().cdf(x));
    }
}
