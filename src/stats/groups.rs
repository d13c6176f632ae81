//! Whether groups of values share a mean or a variance.

use super::{Test, mean, median, variance};

/// The F test of a one-way analysis of variance. None for fewer than two groups.
pub(crate) fn equal_means(groups: &[Vec<f64>]) -> Option<Test> {
    let total: usize = groups.iter().map(Vec::len).sum();
    let weighted = |group: &Vec<f64>| group.len() as f64 * mean(group);
    let centre = groups.iter().map(weighted).sum::<f64>() / total as f64;
    let mut between = 0.0;
    let mut within = 0.0;
    for group in groups {
        between += group.len() as f64 * (mean(group) - centre).powi(2);
        within += (group.len() as f64 - 1.0) * variance(group);
    }
    let numerator = groups.len().checked_sub(1)?;
    let denominator = total.checked_sub(groups.len())?;
    Test::fisher(
        between / numerator as f64 / (within / denominator as f64),
        numerator,
        denominator,
    )
}

/// Brown and Forsythe's test: equal mean distances from each group's median. Fat tails, which
/// ruin the ratio of two variances as a test, leave its size right.
pub(crate) fn equal_variances(groups: &[Vec<f64>]) -> Option<Test> {
    let mut distances = groups.to_vec();
    for group in &mut distances {
        let centre = median(group);
        group.iter_mut().for_each(|x| *x = (*x - centre).abs());
    }
    equal_means(&distances)
}
