//! What a user says of a model.

use std::fmt;

use indexmap::IndexMap;

use super::{
    Enters, ErrorSpec, Errors, HestonSettings, MeanSpec, OwnSpec, PriorSpec, RegressorSpec, Shocks,
    Start, VarianceKind,
};

/// A model that has yet to meet its data.
#[derive(Debug, Clone)]
pub(crate) struct ModelSpec {
    pub mean: MeanSpec,
    pub variance: VarianceSpec,
    /// Lags of the variance, where the kind has a choice; 1 by default.
    pub p: Option<usize>,
    /// Lags of the shock, where the kind has a choice; 1 by default.
    pub q: Option<usize>,
    /// Whether the variance grows with the calendar days since the previous close.
    pub calendar: bool,
    pub errors: ErrorSpec,
    pub shocks: Shocks,
    /// The regimes of a Markov-switching variance; 1 by default.
    pub regimes: Option<usize>,
    /// In the order of a row of them in the history.
    pub regressors: Vec<RegressorSpec>,
    /// The first variance; `Start::Sample` by default.
    pub start: Option<Start>,
    /// s of `str` and `pnp`; the sample's standard deviation by default.
    pub scale: Option<f64>,
    /// Whether the prior is restricted to the region that is stationary under P.
    pub stationary: bool,
    /// Priors and fixed values, by parameter.
    pub priors: IndexMap<String, PriorSpec>,
}

#[derive(Debug, Clone)]
pub(crate) enum VarianceSpec {
    /// Any that is built in and in discrete time.
    Named(VarianceKind),
    Heston(HestonSettings),
    Own(OwnSpec),
}

impl ModelSpec {
    /// The model of this variance with every default: an AR(1) mean and normal errors.
    pub fn new(kind: VarianceKind) -> Self {
        Self::of(match kind {
            VarianceKind::Heston => VarianceSpec::Heston(HestonSettings::default()),
            _ => VarianceSpec::Named(kind),
        })
    }

    pub fn of(variance: VarianceSpec) -> Self {
        Self {
            mean: MeanSpec::ar1(),
            variance,
            p: None,
            q: None,
            calendar: false,
            errors: ErrorSpec::Named(Errors::Normal),
            shocks: Shocks::Model,
            regimes: None,
            regressors: Vec::new(),
            start: None,
            scale: None,
            stationary: false,
            priors: IndexMap::new(),
        }
    }

    /// The name of the variance, unless it is a user's own.
    pub fn kind(&self) -> Option<VarianceKind> {
        match self.variance {
            VarianceSpec::Named(kind) => Some(kind),
            VarianceSpec::Heston(_) => Some(VarianceKind::Heston),
            VarianceSpec::Own(_) => None,
        }
    }

    /// The name of the errors, unless they are a user's own.
    pub fn named_errors(&self) -> Option<Errors> {
        match self.errors {
            ErrorSpec::Named(errors) => Some(errors),
            ErrorSpec::Own(_) => None,
        }
    }

    /// Whether the variance is built in, and of a kind that passes this test.
    pub fn is(&self, test: fn(VarianceKind) -> bool) -> bool {
        self.kind().is_some_and(test)
    }

    /// Whether the variance never changes.
    pub fn is_homoskedastic(&self) -> bool {
        self.kind() == Some(VarianceKind::Constant) && self.regimes() == 1
    }

    pub fn regimes(&self) -> usize {
        self.regimes.unwrap_or(1)
    }

    /// Whether the variance of a day is uncertain on its eve.
    pub fn is_mixture(&self) -> bool {
        match &self.variance {
            VarianceSpec::Own(own) => own.is_mixture,
            _ => self.regimes() > 1 || self.kind() == Some(VarianceKind::Sv),
        }
    }

    /// The place among the regressors of a Realized GARCH's measure: the first that enters the variance.
    pub fn measure(&self) -> Option<usize> {
        let mut regressors = self.regressors.iter();
        let first = regressors.position(|regressor| regressor.enters == Enters::Variance);
        first.filter(|_| self.kind() == Some(VarianceKind::Realized))
    }

    pub fn start(&self) -> Start {
        self.start.unwrap_or(Start::Sample)
    }

    /// (p, q): the lags of the variance and of the shock.
    pub fn order(&self) -> (usize, usize) {
        match self.kind() {
            Some(VarianceKind::Constant) => (0, 0),
            Some(VarianceKind::Arch) => (0, self.q.unwrap_or(1)),
            _ => (self.p.unwrap_or(1), self.q.unwrap_or(1)),
        }
    }
}

/// The model in words: "AR(1) mean, GJR variance, normal errors".
impl fmt::Display for ModelSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let variance = match &self.variance {
            VarianceSpec::Heston(_) => return f.write_str("Heston's stochastic variance"),
            VarianceSpec::Named(kind) => kind.title(self.order()),
            VarianceSpec::Own(_) => "own".into(),
        };
        let calendar = if self.calendar {
            " with a calendar effect"
        } else {
            ""
        };
        let errors = match self.named_errors() {
            Some(Errors::Normal) => "normal",
            Some(Errors::StudentT) => "Student-t",
            Some(Errors::SkewT) => "skewed t",
            Some(Errors::Ged) => "GED",
            None => "own",
        };
        let regimes = match self.regimes() {
            1 => String::new(),
            count => format!(" in {count} regimes"),
        };
        write!(
            f,
            "{}, {variance} variance{regimes}{calendar}, {errors} errors",
            self.mean
        )?;
        if self.shocks == Shocks::Empirical {
            f.write_str(", empirical shocks")?;
        }
        match self.regressors.len() - usize::from(self.measure().is_some()) {
            0 => Ok(()),
            1 => f.write_str(", 1 regressor"),
            count => write!(f, ", {count} regressors"),
        }
    }
}
