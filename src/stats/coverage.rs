//! Whether a value at risk is exceeded as often as it says, and at independent times.

use super::Test;

/// The days on which a value at risk was exceeded or not, counted alone and after each other.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Exceedances {
    /// The days without an exceedance, and those with one.
    days: [usize; 2],
    /// The pairs of days, indexed by whether yesterday had an exceedance, and then today.
    transitions: [[usize; 2]; 2],
}

impl Exceedances {
    /// Counts consecutive days. `None` is a day without a forecast, which no transition crosses.
    pub fn of(days: impl IntoIterator<Item = Option<bool>>) -> Self {
        let mut counts = Self::default();
        let mut yesterday = None::<usize>;
        for today in days.into_iter().map(|day| day.map(usize::from)) {
            if let Some(today) = today {
                counts.days[today] += 1;
                yesterday.inspect(|&yesterday| counts.transitions[yesterday][today] += 1);
            }
            yesterday = today;
        }
        counts
    }

    pub fn count(&self) -> usize {
        self.days[1]
    }

    /// Kupiec's (1995) likelihood ratio: is the `probability` of an exceedance right?
    pub fn unconditional_coverage(&self, probability: f64) -> Option<Test> {
        let gain = max_log_likelihood(self.days)? - log_likelihood(self.days, probability);
        Test::chi_squared((2.0 * gain).max(0.0), 1)
    }

    /// Christoffersen's (1998) test: is an exceedance as likely after one as after none?
    pub fn independence(&self) -> Option<Test> {
        let [calm, exceeded] = self.transitions;
        let pooled = max_log_likelihood([calm[0] + exceeded[0], calm[1] + exceeded[1]])?;
        let apart: f64 = self
            .transitions
            .into_iter()
            .filter_map(max_log_likelihood)
            .sum();
        Test::chi_squared((2.0 * (apart - pooled)).max(0.0), 1)
    }

    /// Christoffersen's joint test of coverage and independence, which sums their statistics.
    pub fn conditional_coverage(&self, probability: f64) -> Option<Test> {
        let parts = [
            self.unconditional_coverage(probability)?,
            self.independence()?,
        ];
        Test::chi_squared(parts.iter().map(|test| test.statistic).sum(), 2)
    }
}

/// The Bernoulli log likelihood of so many failures and successes, with 0 ln 0 = 0.
fn log_likelihood([failures, successes]: [usize; 2], probability: f64) -> f64 {
    let term = |count: usize, p: f64| {
        if count == 0 {
            0.0
        } else {
            count as f64 * libm::log(p)
        }
    };
    term(failures, 1.0 - probability) + term(successes, probability)
}

/// The Bernoulli log likelihood at the observed share of successes; `None` for no trials.
fn max_log_likelihood(counts: [usize; 2]) -> Option<f64> {
    let trials = counts[0] + counts[1];
    (trials > 0).then(|| log_likelihood(counts, counts[1] as f64 / trials as f64))
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::numerics::Stream;
    use crate::testing::assert_near;

    fn on(days: usize, exceeded: &[usize]) -> Exceedances {
        Exceedances::of((0..days).map(|day| Some(exceeded.contains(&day))))
    }

    /// The figures are SciPy's: `power_divergence` and `chi2_contingency`, both as G tests.
    #[test]
    fn the_statistics_are_g_tests_of_the_counts() {
        let counts = on(250, &[10, 11, 12, 80, 140, 141, 200, 249]);
        let tests = [
            counts.unconditional_coverage(0.01),
            counts.independence(),
            counts.conditional_coverage(0.01),
        ];
        let expected = [
            (7.7335507245, 5.420405194e-03),
            (12.4966689268, 4.076782729e-04),
            (20.2302196513, 4.046351615e-05),
        ];
        for (test, (statistic, p_value)) in tests.into_iter().zip(expected) {
            assert_near(test.unwrap().statistic, statistic, 1e-9);
            assert_near(test.unwrap().p_value / p_value, 1.0, 1e-7);
        }
    }

    #[test]
    fn never_and_always_exceeding_have_finite_statistics() {
        let never = on(100, &[]);
        let kupiec = never.unconditional_coverage(0.05).unwrap();
        assert_near(kupiec.statistic, -200.0 * 0.95_f64.ln(), 1e-12);
        assert_eq!(never.independence().unwrap().p_value, 1.0);
        let always = on(3, &[0, 1, 2]).conditional_coverage(0.05).unwrap();
        assert_near(always.statistic, -6.0 * 0.05_f64.ln(), 1e-12);
        assert_eq!(
            (
                on(0, &[]).unconditional_coverage(0.05),
                on(1, &[0]).independence()
            ),
            (None, None)
        );
    }

    #[test]
    fn no_transition_crosses_a_gap() {
        let counts = Exceedances::of([Some(true), None, Some(true), Some(false)]);
        assert_eq!(
            (counts.days, counts.transitions),
            ([1, 2], [[0, 0], [1, 0]])
        );
    }

    #[test]
    fn a_right_value_at_risk_is_rejected_one_time_in_twenty() {
        let mut rng = Stream::new(1).rng();
        let mut is_rejected = || {
            let counts = Exceedances::of((0..2000).map(|_| Some(rng.random_bool(0.1))));
            counts.conditional_coverage(0.1).unwrap().p_value < 0.05
        };
        assert_near(
            (0..2000).filter(|_| is_rejected()).count() as f64,
            100.0,
            30.0,
        );
    }
}
