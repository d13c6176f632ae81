//! Tiao's (1985) iterative search for innovational outliers and level shifts.

use super::OutlierKind;
use super::arima::{Arima, ArimaFit, Intervention, mean_square, running_sums};

/// The most rounds of searching and fitting. A judgement, which bounds the time of a slow search.
const MAX_ROUNDS: usize = 8;

impl ArimaFit {
    /// The most outliers that a search takes. A judgement: more would say that the model is wrong.
    fn max_outliers(&self) -> usize {
        (self.residuals.len() / 10).min(50)
    }

    /// The fit with the outliers whose t values reach the critical value.
    pub fn with_outliers(self, series: &[f64], critical_value: f64) -> Self {
        let first = self.refined(series, critical_value);
        if first.model.order.d > 0 || first.model.interventions.is_empty() {
            return first;
        }
        // A level shift passes for a unit root, under which it looks like one large shock. So a
        // second search starts from no dynamics, with every outlier taken as a shift.
        let shifts = first
            .model
            .interventions
            .iter()
            .filter(|outlier| outlier.index > 0);
        let shift = |&outlier| {
            (
                Intervention {
                    kind: OutlierKind::LevelShift,
                    ..outlier
                },
                0.0,
            )
        };
        let mut start = first.model.with(shifts.map(shift).collect());
        start.values.fill(0.0);
        let second = start.fit(series).significant(critical_value).fit(series);
        let second = Self {
            is_crowded: first.is_crowded,
            ..second
        }
        .refined(series, critical_value);
        if second.cost(critical_value) < first.cost(critical_value) {
            second
        } else {
            first
        }
    }

    /// Minus twice the log likelihood, up to a constant, plus the squared critical value for each
    /// outlier: an outlier must gain as much as one at the critical value does.
    fn cost(&self, critical_value: f64) -> f64 {
        self.residuals.len() as f64 * libm::log(mean_square(&self.residuals))
            + self.model.interventions.len() as f64 * critical_value * critical_value
    }

    /// Searches and fits in turn. Each search begins afresh, since the coefficients that an outlier
    /// has biased can make it look like the other kind.
    fn refined(mut self, series: &[f64], critical_value: f64) -> Self {
        for _ in 0..MAX_ROUNDS {
            let found = self.search(series, critical_value);
            if found.interventions == self.model.interventions {
                break;
            }
            let is_crowded = found.interventions.len() == self.max_outliers();
            let next = found.fit(series).significant(critical_value).fit(series);
            if next.cost(critical_value) > self.cost(critical_value) - 1e-6 {
                break;
            }
            self = Self { is_crowded, ..next };
        }
        self
    }

    /// With the coefficients held, takes out the outlier of the largest likelihood ratio until
    /// none reaches the critical value.
    fn search(&self, series: &[f64], critical_value: f64) -> Arima {
        let model = self.model.with(Vec::new());
        let mut residuals = model.residuals(series);
        let n = residuals.len();
        let response = model.shift_response(n);
        let squares: Vec<f64> = response.iter().map(|x| x * x).collect();
        let weights: Vec<f64> = running_sums(&squares).collect();
        let mut found: Vec<(Intervention, f64)> = Vec::new();
        let mut is_taken = vec![false; n];
        while found.len() < self.max_outliers() {
            let mut backwards: Vec<f64> = residuals.iter().rev().copied().collect();
            if model.order.d == 0 {
                backwards = running_sums(&backwards).collect();
            }
            // Filtering backwards gives each day's product of the residuals with the response.
            let products = model.whiten(&backwards);
            // The fall in the sum of squares, and the size that gives it.
            let candidate = |index: usize| {
                let product = products[n - 1 - index];
                let weight = weights[n - 1 - index];
                let shift_gain = product * product / weight;
                let pulse_gain = residuals[index].powi(2);
                // In a random walk the two kinds are one. At the start a shift is the constant.
                let (gain, kind, size) = match index > 0 && shift_gain >= pulse_gain {
                    true => (shift_gain, OutlierKind::LevelShift, product / weight),
                    false => (pulse_gain, OutlierKind::Innovational, residuals[index]),
                };
                (gain, Intervention { index, kind }, size)
            };
            let free = (0..n).filter(|&index| !is_taken[index]);
            let best = free.map(candidate).max_by(|a, b| a.0.total_cmp(&b.0));
            let least = critical_value.powi(2) * mean_square(&residuals).min(self.sd.powi(2));
            let Some((_, outlier, size)) = best.filter(|best| best.0 > least) else {
                break;
            };
            let effect = match outlier.kind {
                OutlierKind::LevelShift => &response[..],
                OutlierKind::Innovational => &[1.0],
            };
            residuals[outlier.index..]
                .iter_mut()
                .zip(effect)
                .for_each(|(e, x)| *e -= size * x);
            is_taken[outlier.index] = true;
            found.push((outlier, size));
        }
        found.sort_by_key(|(outlier, _)| outlier.index);
        model.with(found)
    }

    /// Drops the weakest outlier until the t value of each, beside the others, is critical.
    fn significant(self, critical_value: f64) -> Arima {
        let Self {
            mut model,
            covariance,
            ..
        } = self;
        let Some(mut covariance) = covariance else {
            return model;
        };
        let first = model.order.coefficients();
        let mut kept: Vec<usize> = (first..model.values.len()).collect();
        loop {
            let t_value = |&i: &usize| (i, model.values[i].abs() / covariance[(i, i)].sqrt());
            let weakest = kept.iter().map(t_value).min_by(|a, b| a.1.total_cmp(&b.1));
            let Some((i, _)) = weakest.filter(|&(_, t)| t < critical_value) else {
                break;
            };
            // Condition the other sizes on this one being zero.
            let column = covariance.column(i).into_owned();
            let change = column.rows_range(first..) * (model.values[i] / column[i]);
            model
                .values
                .rows_range_mut(first..)
                .zip_apply(&change, |size, x| *size -= x);
            covariance.ger(-1.0 / column[i], &column, &column, 1.0);
            kept.retain(|&other| other != i);
        }
        model.with(
            kept.iter()
                .map(|&i| (model.interventions[i - first], model.values[i]))
                .collect(),
        )
    }
}
