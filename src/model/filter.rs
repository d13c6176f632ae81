//! Running a model through its data, up to the state from which the future is simulated.

use rayon::prelude::*;

use super::{Day, Kernel, Lags, Model, News, Recursion, Start};
use crate::error::Result;
use crate::numerics::{Lanes, Pack, Packs, Real, Simd, apart};
use crate::progress::{Observer, tick};

/// A model with the returns that it describes.
#[derive(Debug, Clone)]
pub(crate) struct Sample<'a> {
    pub model: &'a Model,
    /// The first returns, which are conditioned on.
    history: &'a [f64],
    /// The rest, which are modelled.
    pub returns: &'a [f64],
    /// ln d for each modelled return; empty without a calendar effect.
    log_spans: Vec<f64>,
}

/// Points of a model, each with the state that its simulated future starts from.
#[derive(Debug, Clone)]
pub(crate) struct Scenarios {
    pub points: Packs,
    pub states: Packs,
}

impl<'a> Sample<'a> {
    /// Conditions on the first `conditioning` returns, which are at least the model's own need.
    /// `calendar_days` is needed only by a model with the calendar effect.
    pub fn new(
        model: &'a Model,
        returns: &'a [f64],
        calendar_days: Option<&[u32]>,
        conditioning: usize,
    ) -> Self {
        let (history, returns) = returns.split_at(conditioning);
        let spans = calendar_days.filter(|_| model.spec.calendar).unwrap_or_default();
        let log_spans = spans.iter().skip(conditioning).map(|&d| libm::log(f64::from(d))).collect();
        Self { model, history, returns, log_spans }
    }

    #[inline(always)]
    pub fn day(&self, t: usize) -> Day {
        Day { rate: self.model.rate(), log_span: self.log_spans.get(t).copied().unwrap_or(0.0) }
    }

    /// Whether the first variance is one update from the start, and so depends on the parameters.
    #[inline]
    pub fn starts_updated(&self) -> bool {
        self.model.spec.start() == Start::Residual || self.model.is_homoskedastic()
    }

    #[inline(always)]
    fn begin<R: Real, N: News>(&self, recursion: &mut Recursion<R, N>) {
        let zero = recursion.level().constant(0.0);
        let start = self.model.spec.start();
        let mut g = zero.constant(match start {
            Start::Given(variance) => variance,
            Start::Sample | Start::Residual => self.model.context.sd().powi(2),
        });
        // For `Residual`, a first pass finds mean(u²) with the variance held at s².
        for is_last_pass in [false, true].into_iter().skip(usize::from(start != Start::Residual)) {
            recursion.start(g, self.history);
            if !is_last_pass {
                let mut sum = zero;
                for (t, &y) in self.returns.iter().enumerate() {
                    let u =
                        recursion.observe_mean(recursion.forecast(self.day(t)), zero.constant(y));
                    sum = u.mul_add(u, sum);
                }
                g = sum * (self.returns.len() as f64).recip();
            }
        }
        if self.starts_updated() {
            recursion.update_at_rest(g);
        } else {
            recursion.set_variance(g, self.day(0));
        }
    }

    /// The state of a recursion on the eve of the first modelled return.
    #[inline(always)]
    pub fn first_state<R: Real>(&self, point: &[R]) -> Vec<R> {
        apart!(point[0], {
            let mut lags = Lags::new(self.model, point[0]);
            let mut recursion = Recursion::new(self.model, self.model.any_news(), point, &mut lags);
            self.begin(&mut recursion);
            recursion.save()
        })
    }

    /// The shock and the variance of each modelled return, at one point.
    pub fn residuals(&self, point: &[f64]) -> Vec<(f64, f64)> {
        let mut lags = Lags::new(self.model, 0.0);
        let mut recursion = Recursion::new(self.model, self.model.any_news(), point, &mut lags);
        recursion.resume(&self.first_state(point));
        let step = |(t, &y)| {
            let forecast = recursion.forecast(self.day(t));
            (recursion.observe(forecast, y), forecast.variance)
        };
        self.returns.iter().enumerate().map(step).collect()
    }

    /// Each point with its state after the last return. Ticks once for each group of points.
    pub fn filter(&self, points: Packs, observer: &dyn Observer) -> Result<Scenarios> {
        let mut states = Packs::zeros(self.model.state_len(), points.len());
        states.par_groups_mut().enumerate().try_for_each(|(index, state)| {
            let group = points.group(index);
            self.model.dispatch(Filter { sample: self, group, state, every: None });
            tick(observer, 1)
        })?;
        Ok(Scenarios { points, states })
    }

    /// For each group of points, the variance of every `every`-th modelled return.
    pub fn variance_paths(&self, points: &Packs, every: usize) -> Vec<Vec<Pack>> {
        let path = |index| {
            let (group, state) =
                (points.group(index), &mut vec![Pack::default(); self.model.state_len()]);
            self.model.dispatch(Filter { sample: self, group, state, every: Some(every) })
        };
        (0..points.groups().len()).into_par_iter().map(path).collect()
    }
}

impl Scenarios {
    pub fn len(&self) -> usize {
        self.points.len()
    }

    /// Exactly `count` of them, evenly spaced, and repeated if need be.
    pub fn spread_over(&self, count: usize) -> Self {
        self.select(&(0..count).map(|index| index * self.len() / count).collect::<Vec<_>>())
    }

    pub fn select(&self, indices: &[usize]) -> Self {
        Self { points: self.points.select(indices), states: self.states.select(indices) }
    }
}

impl Model {
    /// One point's scenario with the first simulated `day`'s variance or the last return set by
    /// hand. Without a `filtered` state, earlier variances are the first and earlier returns 0.
    pub fn stated_scenario(
        &self,
        point: &[f64],
        filtered: Option<&[f64]>,
        first_variance: Option<f64>,
        last_return: Option<f64>,
        day: Day,
    ) -> Scenarios {
        let mut lags = Lags::new(self, 0.0);
        let mut recursion = Recursion::new(self, self.any_news(), point, &mut lags);
        match filtered {
            Some(state) => recursion.resume(state),
            None => {
                let g = first_variance.unwrap_or(point[self.variance.omega]);
                recursion.start(g, last_return.as_slice());
            }
        }
        first_variance.inspect(|&h| recursion.set_variance(h, day));
        last_return.inspect(|&y| recursion.set_last_return(y));
        Scenarios { points: Packs::repeat(point, 1), states: Packs::repeat(&recursion.save(), 1) }
    }
}

struct Filter<'a> {
    sample: &'a Sample<'a>,
    group: &'a [Pack],
    state: &'a mut [Pack],
    /// How often to record the variance, if at all.
    every: Option<usize>,
}

impl Kernel for Filter<'_> {
    type Output = Vec<Pack>;

    #[inline(always)]
    fn run<S: Simd, N: News>(self, simd: S, news: N) -> Vec<Pack> {
        let (sample, zero) = (self.sample, Lanes::splat(simd, 0.0));
        let (point, mut lags) = (Lanes::load_all(simd, self.group), Lags::new(sample.model, zero));
        let mut recursion = Recursion::new(sample.model, news, &point, &mut lags);
        recursion.resume(&sample.first_state(&point));
        let mut variances = Vec::new();
        let stride = self.every.unwrap_or(sample.returns.len());
        for (block, returns) in sample.returns.chunks(stride).enumerate() {
            if self.every.is_some() {
                variances.push(recursion.forecast(sample.day(block * stride)).variance.pack());
            }
            for (t, &y) in (block * stride..).zip(returns) {
                recursion.observe(recursion.forecast(sample.day(t)), zero.constant(y));
            }
        }
        Lanes::store_all(&recursion.save(), self.state);
        variances
    }
}
