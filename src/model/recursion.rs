//! One day's step of any model. The likelihood, the filter and every simulation take it here.

use super::{Model, News, Slot};
use crate::numerics::Real;

/// What is known of a day before its return is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Day {
    /// r, in percent.
    pub rate: f64,
    /// ln d, for d calendar days since the previous close.
    pub log_span: f64,
}

impl Day {
    pub fn new(rate: f64, calendar_days: u32) -> Self {
        Self { rate, log_span: libm::log(f64::from(calendar_days)) }
    }
}

/// The distribution of a day's return, given the past.
#[derive(Clone, Copy)]
pub(crate) struct Forecast<R> {
    pub mean: R,
    pub variance: R,
    /// d^(delta / 2), on the days when it is not 1.
    stretch: Option<R>,
}

/// What past days have already added to the means and levels of the coming days.
///
/// These are two rings, indexed by the day. They are kept apart from the [`Recursion`] so that its
/// own state stays in registers.
pub(crate) struct Lags<R> {
    mean: Vec<R>,
    level: Vec<R>,
}

impl<R: Real> Lags<R> {
    #[inline(always)]
    pub fn new(model: &Model, zero: R) -> Self {
        let ring = vec![zero; model.ring_len()];
        Self { mean: ring.clone(), level: ring }
    }
}

impl Model {
    fn ring_len(&self) -> usize {
        let has_lags = !self.mean.later_ar.is_empty()
            || !self.mean.ma.is_empty()
            || self.variance.longest_lag() > 1;
        let longest = self.mean.longest_lag().max(self.variance.longest_lag());
        if has_lags { longest.next_power_of_two() } else { 0 }
    }

    /// How many numbers a saved recursion has: the level, the last return and the two rings.
    pub fn state_len(&self) -> usize {
        2 + 2 * self.ring_len()
    }
}

/// What a saved state has already added to the levels after its own, nearest first.
pub(super) fn pending_levels(state: &[f64]) -> Vec<f64> {
    state[2..].chunks_exact(2).map(|pair| pair[1]).collect()
}

/// A model at one point, or one point to a lane, on the eve of some day.
pub(crate) struct Recursion<'a, R, N> {
    model: &'a Model,
    news: N,
    point: &'a [R],
    level: R,
    last_return: R,
    lags: &'a mut Lags<R>,
    today: usize,
}

impl<'a, R: Real, N: News> Recursion<'a, R, N> {
    /// A recursion with no state yet: it must be started or resumed.
    #[inline(always)]
    pub fn new(model: &'a Model, news: N, point: &'a [R], lags: &'a mut Lags<R>) -> Self {
        let zero = point[Slot::ZERO];
        Self { model, news, point, level: zero, last_return: zero, lags, today: 0 }
    }

    /// Starts with every past level and squared shock at `g`, after the returns in `history`.
    #[inline(always)]
    pub fn start(&mut self, g: R, history: &[f64]) {
        self.level = self.news.level_of(g);
        self.last_return = g.constant(history.last().copied().unwrap_or(0.0));
        self.today = 0;
        if !self.has_lags() {
            return;
        }
        let mut resting = g.constant(0.0);
        self.lags.level.fill(resting);
        for lag in (1..self.model.variance.longest_lag()).rev() {
            resting =
                resting + self.model.variance.resting_contribution(self.point, lag, g, self.level);
            self.lags.level[lag - 1] = resting;
        }
        self.lags.mean.fill(g.constant(0.0));
        for &(lag, rho) in &self.model.mean.later_ar {
            for (age, &y) in history.iter().rev().take(lag).enumerate() {
                let pending = &mut self.lags.mean[lag - 1 - age];
                *pending = *pending + self.point[rho] * y;
            }
        }
    }

    /// Follows [`start`](Self::start) with one update from h = u² = g.
    #[inline(always)]
    pub fn update_at_rest(&mut self, g: R) {
        let (variance, point) = (&self.model.variance, self.point);
        let carried = point[variance.betas[0]].mul_add(self.level, point[variance.omega]);
        self.level = carried + variance.news[0].resting_impact(point, g, self.level);
        if self.has_lags() {
            self.level = self.level + self.lags.level[0];
        }
    }

    /// Makes `h` the variance of the coming day.
    #[inline(always)]
    pub fn set_variance(&mut self, h: R, day: Day) {
        self.level = self.news.level_of(match self.stretch(day) {
            Some(stretch) => h / stretch.square(),
            None => h,
        });
    }

    #[inline(always)]
    pub fn set_last_return(&mut self, y: f64) {
        self.last_return = self.last_return.constant(y);
    }

    /// The state: [`Model::state_len`] numbers.
    #[inline(always)]
    pub fn save(&self) -> Vec<R> {
        let mut state = vec![self.level, self.last_return];
        for ahead in 0..self.lags.mean.len() {
            let index = self.ring_index(ahead);
            state.extend([self.lags.mean[index], self.lags.level[index]]);
        }
        state
    }

    #[inline(always)]
    pub fn resume(&mut self, state: &[R]) {
        (self.level, self.last_return, self.today) = (state[0], state[1], 0);
        if self.has_lags() {
            for (ahead, pair) in state[2..].chunks_exact(2).enumerate() {
                (self.lags.mean[ahead], self.lags.level[ahead]) = (pair[0], pair[1]);
            }
        }
    }

    #[inline(always)]
    pub fn level(&self) -> R {
        self.level
    }

    #[inline(always)]
    pub fn forecast(&self, day: Day) -> Forecast<R> {
        let (mean, point) = (&self.model.mean, self.point);
        let stretch = self.stretch(day);
        let mut variance = self.news.variance_of(self.level);
        if let Some(stretch) = stretch {
            variance = variance * stretch.square();
        }
        let mut m = point[mean.rho].mul_add(self.last_return, point[mean.mu]);
        if self.has_lags() {
            m = m + self.lags.mean[self.ring_index(0)];
        }
        if N::IS_GENERAL {
            m = mean.add_premium(point, variance, day.rate, m);
        }
        Forecast { mean: m, variance, stretch }
    }

    /// Takes in the day's return and gives its shock. A level at zero or below becomes NaN.
    #[inline(always)]
    pub fn observe(&mut self, forecast: Forecast<R>, y: R) -> R {
        let u = self.step(forecast, y);
        if self.news.can_go_negative() {
            self.level = self.level.if_positive(self.level, u.constant(f64::NAN));
        }
        u
    }

    /// Takes in a simulated return. A level that would fall to zero or below stays as it was:
    /// for a model that allows it, the result is 1 where that happens and 0 elsewhere.
    #[inline(always)]
    pub fn simulate(&mut self, forecast: Forecast<R>, y: R) -> Option<R> {
        let (before, zero) = (self.level, y.constant(0.0));
        self.step(forecast, y);
        if !self.news.can_go_negative() {
            return None;
        }
        let was_held = self.level.if_positive(zero, y.constant(1.0));
        self.level = self.level.if_positive(self.level, before);
        Some(was_held)
    }

    /// The sum over all lags of what the return `y` would add to coming levels.
    #[inline(always)]
    pub fn total_impact(&self, forecast: Forecast<R>, y: R) -> R {
        let u = forecast.per_calendar_day(y - forecast.mean);
        let mut total = y.constant(0.0);
        for news in &self.model.variance.news {
            total = news.add_impact_apart(self.point, u, self.level, total);
        }
        total
    }

    /// Takes in the day's return for the mean alone, and gives its shock. The level stays.
    #[inline(always)]
    pub fn observe_mean(&mut self, forecast: Forecast<R>, y: R) -> R {
        let u = y - forecast.mean;
        self.last_return = y;
        if self.has_lags() {
            let (mean, now) = (&self.model.mean, self.ring_index(0));
            self.lags.mean[now] = y.constant(0.0);
            for (terms, value) in [(&mean.later_ar, y), (&mean.ma, u)] {
                for &(lag, slot) in terms {
                    let index = self.ring_index(lag);
                    self.lags.mean[index] = self.point[slot].mul_add(value, self.lags.mean[index]);
                }
            }
            self.today += 1;
        }
        u
    }

    #[inline(always)]
    fn step(&mut self, forecast: Forecast<R>, y: R) -> R {
        let (variance, point) = (&self.model.variance, self.point);
        let u = forecast.per_calendar_day(y - forecast.mean);
        let mut rest = point[variance.omega];
        if self.has_lags() {
            rest = rest + self.turn_level_ring(u);
        }
        let rest = self.news.add_impact(point, u, self.level, rest);
        self.level = point[variance.betas[0]].mul_add(self.level, rest);
        self.observe_mean(forecast, y)
    }

    /// Books today's effect on the levels after the next, and gives what earlier days added to the next.
    #[inline(always)]
    fn turn_level_ring(&mut self, u: R) -> R {
        let (variance, point, now) = (&self.model.variance, self.point, self.ring_index(0));
        let due = std::mem::replace(&mut self.lags.level[now], u.constant(0.0));
        for (ahead, news) in variance.news.iter().enumerate().skip(1) {
            let index = self.ring_index(ahead);
            self.lags.level[index] =
                news.add_impact_apart(point, u, self.level, self.lags.level[index]);
        }
        for (ahead, &beta) in variance.betas.iter().enumerate().skip(1) {
            let index = self.ring_index(ahead);
            self.lags.level[index] = point[beta].mul_add(self.level, self.lags.level[index]);
        }
        due
    }

    #[inline(always)]
    fn has_lags(&self) -> bool {
        N::IS_GENERAL && !self.lags.mean.is_empty()
    }

    #[inline(always)]
    fn ring_index(&self, ahead: usize) -> usize {
        (self.today + ahead) & (self.lags.mean.len() - 1)
    }

    #[inline(always)]
    fn stretch(&self, day: Day) -> Option<R> {
        match self.model.variance.calendar {
            Some(delta) if N::IS_GENERAL && day.log_span != 0.0 => {
                Some((self.point[delta] * (day.log_span / 2.0)).exp())
            }
            _ => None,
        }
    }
}

impl<R: Real> Forecast<R> {
    /// A shock as it would be over one calendar day.
    #[inline(always)]
    fn per_calendar_day(self, u: R) -> R {
        match self.stretch {
            Some(stretch) => u / stretch,
            None => u,
        }
    }
}
