//! Moments and quantiles.

/// The mean; 0 for no values.
pub(crate) fn mean(values: &[f64]) -> f64 {
    // Summing offsets from the first value makes the mean of a constant exact.
    let Some(&first) = values.first() else {
        return 0.0;
    };
    first + values.iter().map(|x| x - first).sum::<f64>() / values.len() as f64
}

/// The variance with divisor n - 1; 0 for fewer than two values.
pub(crate) fn variance(values: &[f64]) -> f64 {
    if values.len() < 2 {
        return 0.0;
    }
    let centre = mean(values);
    values
        .iter()
        .map(|x| (x - centre) * (x - centre))
        .sum::<f64>()
        / (values.len() - 1) as f64
}

/// The mean, and the standard deviation with divisor n, of at least one value.
pub(crate) fn mean_and_sd(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    (
        mean(values),
        (variance(values) * (count - 1.0) / count).sqrt(),
    )
}

/// Whether no two values differ.
pub(crate) fn is_constant(values: &[f64]) -> bool {
    values.iter().all(|&x| x == values[0])
}

/// Quantiles by linear interpolation at rank p (n - 1), NumPy's default; 0 for no values.
/// Takes linear time, and reorders `values`.
pub(crate) fn quantiles<const N: usize>(values: &mut [f64], probabilities: [f64; N]) -> [f64; N] {
    let Some(last) = values.len().checked_sub(1) else {
        return [0.0; N];
    };
    let mut partitioned_at = 0;
    probabilities.map(|probability| {
        let rank = probability.clamp(0.0, 1.0) * last as f64;
        let index = rank as usize;
        let weight = rank.fract();
        let start = if index >= partitioned_at {
            partitioned_at
        } else {
            0
        };
        partitioned_at = index;
        let (_, &mut low, above) =
            values[start..].select_nth_unstable_by(index - start, f64::total_cmp);
        let high = above.iter().copied().fold(f64::INFINITY, f64::min);
        if weight == 0.0 || high == low {
            low
        } else {
            low + weight * (high - low)
        }
    })
}

/// The median; 0 for no values. Reorders `values`.
pub(crate) fn median(values: &mut [f64]) -> f64 {
    quantiles(values, [0.5])[0]
}

/// A median with its central 90% interval.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Band {
    pub q05: f64,
    pub q50: f64,
    pub q95: f64,
}

impl Band {
    /// The 5%, 50% and 95% quantiles. Reorders `values`.
    pub(crate) fn of(values: &mut [f64]) -> Self {
        let [q05, q50, q95] = quantiles(values, [0.05, 0.5, 0.95]);
        Self { q05, q50, q95 }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn moments_match_their_closed_forms() {
        assert_eq!(mean(&[1.0, 2.0, 6.0]), 3.0);
        assert_eq!(variance(&[1.0, 2.0, 6.0]), 7.0);
        assert_eq!(
            (mean(&[0.1; 7]), variance(&[0.1; 7]), variance(&[3.0])),
            (0.1, 0.0, 0.0)
        );
    }

    #[test]
    fn quantiles_interpolate_between_order_statistics() {
        let found = quantiles(&mut [40.0, 10.0, 80.0, 20.0], [0.5, 0.0, 1.0, 0.25]);
        assert_eq!(found, [30.0, 10.0, 80.0, 17.5]);
        assert_eq!(
            Band::of(&mut [2.0]),
            Band {
                q05: 2.0,
                q50: 2.0,
                q95: 2.0
            }
        );
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn selecting_agrees_with_sorting(
            mut values in prop::collection::vec((-20..20).prop_map(f64::from), 1..80),
            probabilities in prop::array::uniform4(0.0..=1.0f64),
        ) {
            let found = quantiles(&mut values, probabilities);
            values.sort_by(f64::total_cmp);
            for (found, probability) in found.into_iter().zip(probabilities) {
                let rank = probability * (values.len() - 1) as f64;
                let low = values[rank.floor() as usize];
                let high = values[rank.ceil() as usize];
                prop_assert_eq!(found, low + rank.fract() * (high - low));
            }
        }
    }
}
