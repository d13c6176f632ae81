//! Hansen, Lunde and Nason's (2011) model confidence set, by the range of the pairs' t statistics.

use rand::{Rng, RngExt};

use super::mean;

const RESAMPLES: usize = 4000;

/// Each model's p-value, from its `losses` on the same days. The set of confidence 1 - a holds the
/// models whose p-values are at least a, and the best model's is 1.
pub(crate) fn confidence_set(losses: &[Vec<f64>], rng: &mut impl Rng) -> Vec<f64> {
    let means = Vec::from_iter(losses.iter().map(|losses| mean(losses)));
    let errors = resampled_errors(losses, rng);
    let error_of = |i: usize, j: usize| errors[i].iter().zip(&errors[j]).map(|(a, b)| a - b);
    let count = losses.len();
    // The reciprocal of a pair's standard error, or 0 if their losses are the same.
    let precision = |place: usize| {
        let squares: f64 = error_of(place / count, place % count)
            .map(|error| error * error)
            .sum();
        Some((RESAMPLES as f64 / squares).sqrt())
            .filter(|x| x.is_finite())
            .unwrap_or(0.0)
    };
    let precisions = Vec::from_iter((0..count * count).map(precision));

    // The model that is most surely worse than another goes first, with that t statistic.
    let mut left = Vec::from_iter(0..count);
    let mut eliminated = Vec::new();
    while !left.is_empty() {
        let pairs = (0..left.len()).flat_map(|place| left.iter().map(move |&j| (place, j)));
        let statistic = |(place, j): (usize, usize)| {
            (
                place,
                (means[left[place]] - means[j]) * precisions[left[place] * count + j],
            )
        };
        let worst = pairs.map(statistic).max_by(|a, b| a.1.total_cmp(&b.1));
        let (place, range) = worst.unwrap_or_default();
        eliminated.push((left.remove(place), range));
    }

    // From the last backwards, each model widens the resampled ranges of the set that it was in.
    let mut ranges = vec![0.0_f64; RESAMPLES];
    let mut tests = vec![1.0; count];
    for (step, &(i, range)) in eliminated.iter().enumerate().rev() {
        for &(j, _) in &eliminated[step + 1..] {
            for (widest, error) in ranges.iter_mut().zip(error_of(i, j)) {
                *widest = widest.max(error.abs() * precisions[i * count + j]);
            }
        }
        tests[step] = ranges
            .iter()
            .filter(|&&resampled| resampled >= range)
            .count() as f64
            / RESAMPLES as f64;
    }
    let mut p_values = vec![0.0; count];
    let mut highest = 0.0_f64;
    for ((model, _), test) in eliminated.into_iter().zip(tests) {
        highest = highest.max(test);
        p_values[model] = highest;
    }
    p_values
}

/// For each model, its mean loss in each resample less that in the sample. A resample is made of
/// blocks of √n days, which wrap around.
fn resampled_errors(losses: &[Vec<f64>], rng: &mut impl Rng) -> Vec<Vec<f64>> {
    let days = losses[0].len();
    let length = days.isqrt();
    let blocks = days.div_ceil(length);
    let starts = Vec::from_iter((0..RESAMPLES * blocks).map(|_| rng.random_range(0..days)));
    let errors = |losses: &Vec<f64>| {
        let centre = mean(losses);
        let mut totals = vec![0.0];
        for (day, loss) in losses.iter().chain(&losses[..length]).enumerate() {
            totals.push(totals[day] + loss - centre);
        }
        let error = |starts: &[usize]| {
            let sum: f64 = starts
                .iter()
                .map(|&start| totals[start + length] - totals[start])
                .sum();
            sum / (blocks * length) as f64
        };
        starts.chunks(blocks).map(error).collect()
    };
    losses.iter().map(errors).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::Stream;
    use crate::stats::autoregression;

    #[test]
    fn equal_models_stay_as_often_as_the_confidence_says_and_a_worse_one_goes() {
        let rng = &mut Stream::new(1).rng();
        let mut all_stay = 0;
        for trial in 0..100 {
            let noise = |model: u64| autoregression(0.3, 400, 1 + 7919 * (4 * trial + model));
            let mut losses = Vec::from_iter((0..4).map(noise));
            losses[1].iter_mut().for_each(|loss| *loss += 0.2);
            let p_values = confidence_set(&losses, rng);
            assert!(
                p_values[1] < 0.01 && p_values.contains(&1.0),
                "{p_values:?}"
            );
            all_stay += usize::from([0, 2, 3].iter().all(|&model| p_values[model] >= 0.2));
        }
        assert!((66..=90).contains(&all_stay), "{all_stay}");
    }

    #[test]
    fn twins_stay_together() {
        let losses = vec![autoregression(0.0, 50, 1); 2];
        assert_eq!(confidence_set(&losses, &mut Stream::new(1).rng()), [1.0; 2]);
    }
}
