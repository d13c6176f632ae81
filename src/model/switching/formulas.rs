//! The moments of a model with regimes, and the order of those.
//!
//! With v[i, k] the mean of regime k's variance times the indicator that i is the day's regime, the
//! next day's v is linear in today's, and E h = Σ v[i, i].

use nalgebra::{DMatrix, DVector};

use super::chain::{advance, set_stationary};
use super::variance::Switching;
use crate::model::formulas::{Formulas, Given, Origin};
use crate::model::garch::{GarchVariance, News};
use crate::model::linear::LinearMeans;
use crate::model::{Accuracy, VarianceKind};

impl Switching {
    /// Whether a regime's mean news is linear in its own variance and in that of the day's regime.
    fn is_linear(&self) -> bool {
        use VarianceKind::{Agarch, Arch, Constant, Garch, Gjr, Ngarch};
        matches!(self.kind, Constant | Arch | Garch | Gjr | Agarch | Ngarch)
    }

    /// The matrix that moves v, whose place is i × regimes + k.
    fn matrix(&self, given: &Given) -> DMatrix<f64> {
        /// A level at which only the news that grows in proportion to it is seen.
        const HUGE: f64 = 1e30;
        let point = given.point;
        let count = self.regimes.len();
        let transitions = self.chain.transitions(point);
        let mut matrix = DMatrix::zeros(count * count, count * count);
        for (k, regime) in self.regimes.iter().enumerate() {
            let by_own_level = regime.news[0].add_impact(point, 0.0, HUGE, 0.0) / HUGE;
            let by_shock = regime.expected_news(given).slope - by_own_level;
            for (place, &transition) in transitions.iter().enumerate() {
                let (from, to) = (place / count, place % count);
                let row = to * count + k;
                matrix[(row, from * count + k)] +=
                    transition * (point[regime.betas[0]] + by_own_level);
                matrix[(row, from * count + from)] += transition * by_shock;
            }
        }
        matrix
    }

    /// v, if regime k has the variance `variances[k]` whichever is the day's.
    fn spread(variances: &[f64], probabilities: &[f64]) -> DVector<f64> {
        let count = variances.len();
        DVector::from_fn(count * count, |place, _| {
            probabilities[place / count] * variances[place % count]
        })
    }

    /// What each regime's next variance has beside the terms of the matrix, with an `addition` to each omega.
    fn constants(&self, given: &Given, addition: f64) -> Vec<f64> {
        let each = |regime: &GarchVariance| {
            given.point[regime.omega] + regime.expected_news(given).constant + addition
        };
        self.regimes.iter().map(each).collect()
    }

    fn expected_variance(&self, v: &DVector<f64>) -> f64 {
        v.iter().step_by(self.regimes.len() + 1).sum()
    }

    /// The variance that a regime settles at if every shock is ±s. An explosive regime has one too.
    fn settled_variance(&self, regime: &GarchVariance, point: &[f64]) -> f64 {
        let news = regime.news[0];
        let level = news.level_of(point, self.sample_variance);
        let input = point[regime.omega] + news.resting_impact(point, self.sample_variance, level);
        let reversion = (1.0 - point[regime.betas[0]]).max(f64::MIN_POSITIVE);
        news.variance_of(point, input / reversion)
    }
}

impl Formulas for Switching {
    fn persistence(&self, given: &Given) -> f64 {
        if self.kind.is_logarithmic() {
            let each = self
                .regimes
                .iter()
                .map(|regime| regime.persistence(given).abs());
            return each.fold(0.0, f64::max);
        }
        let matrix = self.matrix(given);
        let constant = DVector::zeros(matrix.nrows());
        LinearMeans { constant, matrix }.persistence()
    }

    fn has_forecasts(&self, given: &Given) -> bool {
        self.regimes[0].has_forecasts(given)
    }

    fn accuracy(&self, given: &Given) -> Accuracy {
        if !self.is_linear() {
            return Accuracy::Simulated;
        }
        // What an ARMA mean carries over comes from days in other regimes.
        let has_arma_inflation =
            given.shock.terms.arma_inflation != 0.0 && self.kind != VarianceKind::Constant;
        let least = if has_arma_inflation {
            Accuracy::Approximate
        } else {
            Accuracy::Exact
        };
        self.regimes
            .iter()
            .map(|regime| regime.accuracy(given))
            .fold(least, Accuracy::max)
    }

    fn marginal_variance(&self, given: &Given) -> Option<f64> {
        if !self.is_linear() {
            return None;
        }
        let mut probabilities = vec![0.0; self.regimes.len()];
        set_stationary(&self.chain.transitions(given.point), &mut probabilities);
        let addition = given.equations.regressors.mean_variance_term(given.point);
        let means = LinearMeans {
            constant: Self::spread(&self.constants(given, addition), &probabilities),
            matrix: self.matrix(given),
        };
        Some(self.expected_variance(&means.at_rest()?))
    }

    fn resting_variance(&self, given: &Given) -> Option<f64> {
        self.regimes[0].resting_variance(given)
    }

    fn expected_variances(&self, given: &Given, origin: &Origin) -> Vec<f64> {
        let (variances, probabilities) = origin.carried.split_at(self.regimes.len());
        let mut probabilities = probabilities.to_vec();
        let transitions = self.chain.transitions(given.point);
        let matrix = self.matrix(given);
        let constants = self.constants(given, 0.0);
        let mut v = Self::spread(variances, &probabilities);
        let day = |addition: &f64| {
            let today = self.expected_variance(&v);
            advance(&transitions, &mut probabilities);
            let constants = Vec::from_iter(constants.iter().map(|constant| constant + addition));
            v = Self::spread(&constants, &probabilities) + &matrix * &v;
            today
        };
        origin.additions.iter().map(day).collect()
    }

    fn is_restricted(&self) -> bool {
        true
    }

    /// Regimes that last for years or for a day or two, and a wild one that comes for single days.
    fn mirror_images(&self, point: &[f64], guess: &[f64]) -> Vec<Vec<f64>> {
        let image = |point: &[f64], [others, wildest]: [f64; 2]| {
            let mut image = point.to_vec();
            self.chain
                .stays
                .iter()
                .for_each(|stay| image[stay.index()] = others);
            image[self.chain.stays[self.regimes.len() - 1].index()] = wildest;
            image
        };
        let stays = [[0.997, 0.997], [0.5, 0.5], [0.97, 0.1]];
        let images = stays
            .into_iter()
            .flat_map(|stays| [image(point, stays), image(guess, stays)]);
        images.collect()
    }

    fn relabelled(&self, point: &[f64]) -> Option<Vec<f64>> {
        let settled = Vec::from_iter(
            self.regimes
                .iter()
                .map(|regime| self.settled_variance(regime, point)),
        );
        if settled.is_sorted() {
            return None;
        }
        let mut order = Vec::from_iter(0..settled.len());
        order.sort_by(|&a, &b| settled[a].total_cmp(&settled[b]));
        let first = |regime: usize| self.regimes[regime].omega.index();
        let width = first(1) - first(0);
        let mut relabelled = point.to_vec();
        for (new, &old) in order.iter().enumerate() {
            relabelled[first(new)..][..width].copy_from_slice(&point[first(old)..][..width]);
        }
        self.chain.reorder(&order, &mut relabelled);
        Some(relabelled)
    }

    fn transitions(&self, point: &[f64]) -> Option<Vec<f64>> {
        Some(self.chain.transitions(point))
    }
}
