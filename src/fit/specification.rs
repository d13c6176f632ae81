//! Sáez's specification tests, on the returns and on what a model leaves of them.

#[cfg(test)]
mod tests;

use jiff::civil::Date;

use crate::data::Series;
use crate::model::{ModelWithData, Role};
use crate::results::{LagTest, SerialCorrelation, SpecificationTests, WeekdayMoments};
use crate::stats::{
    Correlogram, Losses, Shape, Test, arch_lm, engle_ng, equal_means, equal_variances, mean,
    variance,
};

const MAX_LAG: usize = 36;
const LJUNG_BOX_LAGS: [usize; 4] = [5, 12, 24, MAX_LAG];
const ARCH_LAGS: [usize; 3] = [1, 5, 12];
const WEEKDAYS: [&str; 7] = [
    "Monday",
    "Tuesday",
    "Wednesday",
    "Thursday",
    "Friday",
    "Saturday",
    "Sunday",
];

/// The tests on the returns less their mean. The weekday table shows the returns as they are.
pub(crate) fn before_fitting(series: &Series) -> SpecificationTests {
    let shocks: Vec<f64> = series
        .returns
        .iter()
        .map(|y| y - series.summary.mean)
        .collect();
    let mut tests = examine(&shocks, &shocks, series.dates.as_deref(), 0);
    tests
        .weekdays
        .iter_mut()
        .for_each(|day| day.mean += series.summary.mean);
    tests
}

/// The tests on the standardised residuals at `point`; None if it has no likelihood.
/// `dates` are those of the whole series, which ends with the modelled returns.
pub(crate) fn after_fitting(
    sample: &ModelWithData,
    point: &[f64],
    dates: Option<&[Date]>,
) -> Option<SpecificationTests> {
    let residuals = sample.residuals(point);
    let (shocks, z): (Vec<f64>, Vec<f64>) =
        residuals.iter().map(|&(u, h)| (u, u / h.sqrt())).unzip();
    let has_likelihood = residuals.iter().all(|(_, h)| h.is_finite())
        && z.iter().map(|z| z * z).sum::<f64>().is_finite();
    let dates = dates.and_then(|dates| dates.get(dates.len().checked_sub(z.len())?..));
    let [ar, ma] = [Role::Autoregressive, Role::MovingAverage]
        .map(|role| sample.model.parameters().free_lags(role));
    has_likelihood.then(|| SpecificationTests {
        losses: Losses::of(&residuals),
        ..examine(&z, &shocks, dates, ar.len() + ma.len())
    })
}

/// `shocks` are z before it was standardised, and `arma_terms` the coefficients fitted to its mean.
fn examine(
    z: &[f64],
    shocks: &[f64],
    dates: Option<&[Date]>,
    arma_terms: usize,
) -> SpecificationTests {
    let squares: Vec<f64> = z.iter().map(|z| z * z).collect();
    // Beyond a quarter of the sample the chi-squared distributions are poor guides.
    let longest = MAX_LAG.min(z.len() / 4);
    let arch_lags = ARCH_LAGS.into_iter().filter(|&lags| lags <= longest);
    let shape = Shape::of(z);
    let [
        sign_bias,
        negative_size_bias,
        positive_size_bias,
        joint_bias,
    ] = engle_ng(&squares, shocks);
    let (weekdays, groups) = by_weekday(z, dates.filter(|dates| is_daily(dates)).unwrap_or(&[]));
    SpecificationTests {
        observations: z.len(),
        skewness: shape.map(|shape| shape.skewness),
        kurtosis: shape.map(|shape| shape.kurtosis),
        jarque_bera: shape.and_then(Shape::jarque_bera),
        levels: serial_correlation(z, longest, arma_terms),
        squares: serial_correlation(&squares, longest, 0),
        arch_lm: arch_lags
            .filter_map(|lags| lag_test(arch_lm(&squares, lags), lags, 0))
            .collect(),
        sign_bias,
        negative_size_bias,
        positive_size_bias,
        joint_bias,
        weekdays,
        equal_weekday_means: equal_means(&groups),
        equal_weekday_variances: equal_variances(&groups),
        losses: None,
    }
}

fn serial_correlation(series: &[f64], longest: usize, fitted: usize) -> SerialCorrelation {
    let correlogram = Correlogram::new(series, longest);
    let test = |lags| lag_test(correlogram.ljung_box(lags, fitted), lags, fitted);
    SerialCorrelation {
        ljung_box: LJUNG_BOX_LAGS.into_iter().filter_map(test).collect(),
        partial_autocorrelations: correlogram.partial(),
        autocorrelations: correlogram.autocorrelations,
    }
}

fn lag_test(test: Option<Test>, lags: usize, fitted: usize) -> Option<LagTest> {
    let Test { statistic, p_value } = test?;
    Some(LagTest {
        lags,
        degrees_of_freedom: lags - fitted,
        statistic,
        p_value,
    })
}

/// Whether most returns span a day or less. The weekday of a monthly close means nothing.
fn is_daily(dates: &[Date]) -> bool {
    let is_short = |pair: &&[Date]| pair[0].tomorrow().is_ok_and(|next| pair[1] <= next);
    2 * dates.windows(2).filter(is_short).count() > dates.len()
}

/// The moments and the values of each weekday that has enough of them for a variance.
fn by_weekday(values: &[f64], dates: &[Date]) -> (Vec<WeekdayMoments>, Vec<Vec<f64>>) {
    let mut groups: [Vec<f64>; 7] = Default::default();
    for (&value, date) in values.iter().zip(dates) {
        groups[date.weekday().to_monday_zero_offset() as usize].push(value);
    }
    let describe = |(day, group): (&'static str, Vec<f64>)| {
        let moments = WeekdayMoments {
            day,
            observations: group.len(),
            mean: mean(&group),
            variance: variance(&group),
        };
        (moments, group)
    };
    WEEKDAYS
        .into_iter()
        .zip(groups)
        .filter(|(_, group)| group.len() > 1)
        .map(describe)
        .unzip()
}
