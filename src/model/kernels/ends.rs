//! A pair of paths' shocks, and the ends that their returns lead to. None of it depends on the
//! variance's equation, so it is compiled once.

use crate::data::ReturnKind;
use crate::model::errors::ShockSource;
use crate::model::measure::Drift;
use crate::model::{End, Ends, Equations, Measure, STOPPING_VARIANCE, Simulator, Timeline};
use crate::numerics::{LaneSeed, Lanes, Pack, Packed, Real, Simd, apart, repeated};

/// The most that one day counts for in a mean variance. Beyond it, at a daily standard deviation
/// of over 300%, the price is ruined and the variance may overflow.
const RUINOUS_VARIANCE: f64 = 1e5;
/// The widths of two delta hedges, over the root of the days up to the next stop. In trials on GJR,
/// the first did best at the money, and the second far from it.
const HEDGE_WIDTHS: [f64; 2] = [0.8, 1.8];

/// A simulated day.
#[derive(Clone, Copy)]
pub(super) struct Move<S: Simd> {
    /// The return.
    pub y: Lanes<S>,
    /// √h.
    pub sd: Lanes<S>,
}

/// One pair of paths at a time in each lane, and the ends of all so far.
pub(super) struct Pairs<'a, S: Simd> {
    pub source: ShockSource<'a, S>,
    /// `None` under P.
    pub drift: Option<Drift<'a, S>>,
    /// By day: z, its antithetic image, and the moves that they make.
    pub shocks: Vec<Lanes<S>>,
    pub mirrors: Vec<Lanes<S>>,
    pub moves: Vec<[Move<S>; 2]>,
    /// By day, each side's standard deviation, or 0 once it is stopped.
    sds: Vec<[Lanes<S>; 2]>,
    timeline: &'a Timeline,
    kind: ReturnKind,
    /// E|z|, if the martingales are wanted and that is known.
    mean_size: Option<Lanes<S>>,
    zero: Lanes<S>,
    count: usize,
    /// By stop, then pair.
    ends: Vec<End>,
}

impl<'a, S: Simd> Pairs<'a, S> {
    #[inline(always)]
    pub fn new(
        equations: &'a Equations,
        simulator: &Simulator<'a>,
        point: &[Lanes<S>],
        count: usize,
        seed: LaneSeed,
    ) -> Self {
        let zero = point[0].constant(0.0);
        apart!(zero, {
            let Simulator {
                timeline, measure, ..
            } = *simulator;
            let errors = &equations.shocks;
            let kind = equations.context.returns;
            let days = timeline.days.len();
            let (drift, mean_size) = match measure {
                Measure::P => (None, None),
                Measure::Q => (
                    Some(Drift::new(kind, errors, point)),
                    errors.mean_size(point),
                ),
            };
            Self {
                source: ShockSource::new(zero.simd(), errors, point, seed),
                drift,
                shocks: repeated(zero, days),
                mirrors: repeated(zero, days),
                moves: repeated([Move { y: zero, sd: zero }; 2], days),
                sds: repeated([zero; 2], days),
                timeline,
                kind,
                mean_size,
                zero,
                count,
                ends: vec![End::default(); timeline.stops.len() * count],
            }
        })
    }

    /// Draws the shocks of the pair with this index.
    #[inline(always)]
    pub fn begin(&mut self, pair: usize) {
        apart!(self.zero, {
            let mut brownian = self.zero;
            for (stop, days) in self.timeline.legs().enumerate() {
                let shocks = &mut self.shocks[days.clone()];
                brownian = brownian + self.source.fill_pairs(shocks, &mut self.mirrors[days]);
                self.ends[stop * self.count + pair].brownian = brownian.pack();
            }
        });
    }

    /// Works out its ends from its moves.
    #[inline(always)]
    pub fn end(&mut self, pair: usize) {
        apart!(self.zero, {
            let is_skewed = matches!(self.drift, Some(Drift::SimpleSkewed(_)));
            // Each case gets a loop of its own, which keeps its sums in registers.
            for side in 0..2 {
                match self.kind {
                    ReturnKind::Log => self.add_prices(pair, side, ReturnKind::Log, false),
                    kind if is_skewed => self.add_prices(pair, side, kind, true),
                    ReturnKind::Simple => self.add_prices(pair, side, ReturnKind::Simple, false),
                }
            }
            if let Some(mean_size) = self.mean_size {
                self.add_martingales(pair, mean_size);
            }
        });
    }

    pub fn into_ends(self) -> Ends {
        Ends::new(self.count, self.ends)
    }

    #[inline(always)]
    fn add_prices(&mut self, pair: usize, side: usize, kind: ReturnKind, is_skewed: bool) {
        let mut price = Price::new(self.zero, kind, self.drift.is_some());
        let skewed = self.drift.as_ref().filter(|_| is_skewed);
        let Timeline { days, stops } = self.timeline;
        for (index, leg) in self.timeline.legs().enumerate() {
            let moves = self.moves[leg.clone()].iter().zip(&days[leg.clone()]);
            for ((moves, day), sds) in moves.zip(&mut self.sds[leg]) {
                sds[side] = price.advance(moves[side], day.rate, skewed);
            }
            let end = &mut self.ends[index * self.count + pair];
            end.prices[side] = price.relative(price.level, stops[index].growth);
            end.stopped[side] = price.relative(price.stopped, stops[index].growth);
            end.variances[side] = price.variance_sum.pack();
        }
    }

    /// Each term is z or |z| - E|z|, times a weight that is known on the day's eve. With s the sum of
    /// the two standard deviations, the gap between the two log prices is about Σ s z.
    #[inline(always)]
    fn add_martingales(&mut self, pair: usize, mean_size: Lanes<S>) {
        let zero = self.zero;
        let mut gap = zero;
        // The roughness, then the same weighted by the days to the stop and towards days near the money:
        // they follow the unexpected variance, what it adds to later ones, and the gain from gamma.
        let [mut roughness, mut lasting, mut near] = [zero; 3];
        // Those of a delta hedge at the money, and of a wider one.
        let mut gains = [zero; 2];
        for (stop, leg) in self.timeline.legs().enumerate() {
            let slopes = HEDGE_WIDTHS.map(|width| (width * (leg.end as f64).sqrt()).recip());
            for (&z, &[up, down]) in self.shocks[leg.clone()].iter().zip(&self.sds[leg]) {
                let s = up + down;
                let narrow = (gap * slopes[0]).smaller(s).larger(-s);
                let wide = (gap * slopes[1]).smaller(s).larger(-s);
                let surprise = z.abs() - mean_size;
                gains = [narrow.mul_add(z, gains[0]), wide.mul_add(z, gains[1])];
                near = (s - narrow.abs()).mul_add(surprise, near);
                roughness = s.mul_add(surprise, roughness);
                lasting = lasting + roughness;
                gap = s.mul_add(z, gap);
            }
            let sums = [roughness, lasting, near, gains[0], gains[1]];
            Lanes::store_all(&sums, &mut self.ends[stop * self.count + pair].martingales);
        }
    }
}

/// One path's price in each lane.
pub(super) struct Price<S: Simd> {
    kind: ReturnKind,
    /// The most that a simple return can multiply it by, in multiples of the riskless growth.
    ceiling: f64,
    /// The price over the spot, or 100 times its logarithm.
    pub level: Lanes<S>,
    /// The [stopped](STOPPING_VARIANCE) price, in the same form.
    stopped: Lanes<S>,
    variance_sum: Lanes<S>,
}

impl<S: Simd> Price<S> {
    #[inline(always)]
    pub fn new(zero: Lanes<S>, kind: ReturnKind, is_risk_neutral: bool) -> Self {
        let level = zero + f64::from(kind == ReturnKind::Simple);
        Self {
            kind,
            ceiling: if is_risk_neutral { 2.0 } else { f64::INFINITY },
            level,
            stopped: level,
            variance_sum: zero,
        }
    }

    /// Takes in a day. Only skewed errors under Q need their `drift`. Gives its standard deviation, or 0 once the path is stopped.
    #[inline(always)]
    pub fn advance(
        &mut self,
        Move { y, sd }: Move<S>,
        rate: f64,
        drift: Option<&Drift<S>>,
    ) -> Lanes<S> {
        let h = sd.square();
        self.variance_sum = self.variance_sum + y.constant(RUINOUS_VARIANCE).smaller(h);
        let sum = self.variance_sum;
        let limit = y.constant(STOPPING_VARIANCE);
        if self.kind == ReturnKind::Log {
            self.level = self.level + y;
            self.stopped = self.stopped + sum.if_below(limit, y, y.constant(rate));
        } else {
            // A return below -100% absorbs the price at zero. Under Q its mirror image is cut off
            // as far above the rate, so that under symmetric errors the mean stays the rate.
            let riskless = 1.0 + rate * 0.01;
            let mut growth = y.mul_add(y.constant(0.01), y.constant(1.0)).positive_part();
            growth = growth.smaller(y.constant(self.ceiling * riskless));
            if let Some(drift) = drift {
                growth = drift.keep_mean(growth, h, riskless);
            }
            self.level = self.level * growth;
            self.stopped = self.stopped * sum.if_below(limit, growth, y.constant(riskless));
        }
        sum.if_below(limit, sd, y.constant(0.0))
    }

    /// The price or the stopped price, over `growth`. One that has overflowed was ruined on the way.
    #[inline(always)]
    fn relative(&self, level: Lanes<S>, growth: f64) -> Pack {
        let price = match self.kind {
            ReturnKind::Log => (level * 0.01).exp(),
            ReturnKind::Simple => level,
        };
        let kept = price * growth.recip();
        price
            .if_below(price.constant(1e100), kept, price.constant(0.0))
            .pack()
    }
}
