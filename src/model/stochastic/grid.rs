//! The distribution of ln h on evenly spaced nodes, which follow it from day to day.
//!
//! Each lane has its own grid, and all have their means at one index. The loops over the nodes are
//! by index, since zipped iterators are not inlined into so large a kernel.

use crate::numerics::Packed;

/// The step between nodes, in standard deviations of the day's noise. The trapezoidal rule then has
/// an error of 2 exp(-2π² / SPACING²), or 7e-7, whose sign changes from day to day.
const SPACING: f64 = 1.15;
/// The widest step in ln h that resolves the density of a large return.
const MAX_STEP: f64 = 0.4;
/// The standard deviations that the noise reaches, downwards and upwards. A crash gives weight to the
/// far upper tail, while one day's return can say little for a low variance.
const REACHES: [f64; 2] = [5.7, 8.0];
/// Nodes with less weight than this are dropped, below and above the mean.
const FLOORS: [f64; 2] = [1e-9, 1e-17];
/// The most nodes below and above the mean, and with some room for the reaches, in all.
const SIDES: [f64; 2] = [72.0, 104.0];
const NODES: usize = 192;
/// Nodes that are filled at a time: the usual reaches, and some room for the lanes to differ.
const BAND: usize = 16;
/// Further than any index or any ln h.
const FAR: f64 = 1e30;

pub(in crate::model) struct Grid<R> {
    /// ln h at the first node, the step between nodes, and then each node's weight.
    numbers: Vec<R>,
    /// The nodes in use. Later ones have stale weights.
    len: usize,
    /// The index of the node at the mean.
    middle: usize,
    /// Room for a number at each node, for a day's bands, and for the next day's weights.
    scratch: Vec<R>,
    bands: Vec<Band<R>>,
    next: Vec<R>,
}

/// What two neighbouring nodes give to the next day's, from the index `base` on. Each gives a normal
/// density, which is a geometric series times a bell that all bands share.
#[derive(Clone, Copy)]
struct Band<R> {
    base: usize,
    /// At first each node's weight and its centre's place in the band; then each series' first term and its ratio.
    series: [[R; 2]; 2],
}

impl<R: Packed> Grid<R> {
    #[inline(always)]
    pub fn new(zero: R) -> Self {
        Self {
            numbers: vec![zero; 2 + NODES],
            len: 0,
            middle: 0,
            scratch: vec![zero; NODES],
            bands: Vec::with_capacity(NODES),
            next: vec![zero; NODES + BAND],
        }
    }

    /// All of its numbers, which may be overwritten with another grid's.
    #[inline(always)]
    pub fn numbers(&mut self) -> &mut [R] {
        let zero = self.numbers[0].constant(0.0);
        self.numbers[2 + self.len..].fill(zero);
        self.len = NODES;
        self.middle = 0;
        &mut self.numbers
    }

    /// ln h at the first node.
    #[inline(always)]
    pub fn first(&self) -> R {
        self.numbers[0]
    }

    #[inline(always)]
    pub fn step(&self) -> R {
        self.numbers[1]
    }

    #[inline(always)]
    pub fn weights(&mut self) -> &mut [R] {
        &mut self.numbers[2..2 + self.len]
    }

    /// Moves every node by this much.
    #[inline(always)]
    pub fn shift(&mut self, by: R) {
        self.numbers[0] = self.numbers[0] + by;
    }

    /// Puts all the weight on one value.
    #[inline(always)]
    pub fn set_known(&mut self, log_variance: R) {
        let zero = log_variance.constant(0.0);
        self.numbers[..3].copy_from_slice(&[log_variance, zero, zero + 1.0]);
        self.len = 1;
        self.middle = 0;
    }

    /// A normal distribution, on nodes that suit this `noise` if so few reach its tails.
    #[inline(always)]
    pub fn set_normal(&mut self, mean: R, sd: R, noise: R) {
        let [below, above] = FLOORS.map(|floor| (-2.0 * libm::log(floor)).sqrt());
        let step = usual_step(noise).larger(sd * (below / SIDES[0]));
        let ratio = step / sd;
        let nodes = ratio.if_positive(ratio.recip(), sd.constant(0.0)).highest();
        self.middle = (nodes * below).min(SIDES[0]) as usize + 1;
        self.len = self.middle + (nodes * above).min(SIDES[1]) as usize + 2;
        let mut z = ratio * -(self.middle as f64);
        for weight in &mut self.next[..self.len] {
            *weight = (z.square() * -0.5).exp();
            z = z + ratio;
        }
        self.settle(mean - step * self.middle as f64, step, self.len);
    }

    /// E h.
    #[inline(always)]
    pub fn mean_variance(&self) -> R {
        let ratio = self.step().exp();
        let mut sum = ratio.constant(0.0);
        for &weight in self.numbers[2..2 + self.len].iter().rev() {
            sum = sum.mul_add(ratio, weight);
        }
        sum * self.first().exp()
    }

    /// Each node's variance, and its weight.
    #[inline(always)]
    pub fn variances(&mut self) -> (&mut [R], &mut [R]) {
        let (mut h, ratio) = (self.first().exp(), self.step().exp());
        for variance in &mut self.scratch[..self.len] {
            *variance = h;
            h = h * ratio;
        }
        (
            &mut self.scratch[..self.len],
            &mut self.numbers[2..2 + self.len],
        )
    }

    /// Puts all the weight on the node that a `uniform` variate draws, unless there is only one.
    #[inline(always)]
    pub fn draw(&mut self, uniform: R) -> bool {
        if self.len == 1 {
            return false;
        }
        let (mut below, mut drawn) = (uniform.constant(0.0), self.first());
        let mut node = drawn;
        for &weight in &self.numbers[2..2 + self.len] {
            drawn = weight.if_positive((below - uniform).if_positive(drawn, node), drawn);
            below = below + weight;
            node = node + self.step();
        }
        self.set_known(drawn);
        true
    }

    /// Moves on a day, whose shock was `u`. A node at ln h, where the shock is z, goes to `centre(ln h, z)`,
    /// and spreads about it as a normal distribution with the standard deviation `noise`.
    #[inline(always)]
    pub fn advance(&mut self, u: R, noise: R, centre: impl Fn(R, R) -> R) {
        let zero = u.constant(0.0);
        let (mut node, old_step) = (self.first(), self.step());
        let (mut z, ratio) = (u * (node * -0.5).exp(), (old_step * -0.5).exp());
        let weights = &mut self.numbers[2..2 + self.len];
        let centres = &mut self.scratch[..self.len];
        let (mut mean, mut square, mut low, mut high) = (zero, zero, zero + FAR, zero - FAR);
        for index in 0..weights.len() {
            let excess = weights[index] - FLOORS[usize::from(index >= self.middle)];
            let weight = excess.if_positive(weights[index], zero);
            let own = excess.if_positive(centre(node, z), zero);
            mean = weight.mul_add(own, mean);
            square = weight.mul_add(own.square(), square);
            low = excess.if_positive(low.smaller(own), low);
            high = excess.if_positive(high.larger(own), high);
            (weights[index], centres[index]) = (weight, own);
            (node, z) = (node + old_step, z * ratio);
        }

        // Where the nodes would be too many, they lie further apart, and the noise must be wider. The
        // centres are then drawn in, so that ln h has the variance that it should.
        let [below, above] = [
            mean - low + noise * REACHES[0],
            high - mean + noise * REACHES[1],
        ];
        let needed = (below * SIDES[0].recip()).larger(above * SIDES[1].recip());
        let step = usual_step(noise).larger(needed);
        let sd = noise.larger(step * SPACING.recip());
        let spread = (square - mean.square()).positive_part() + noise.square() * 1e-9;
        let kept = (-((sd.square() - noise.square()) / spread) + 1.0).positive_part();
        let (scale, width) = ((kept + 1e-30).sqrt() / step, sd / step);

        let nodes_below = (mean - low).mul_add(scale, width * REACHES[0]);
        self.middle = nodes_below
            .positive_part()
            .highest()
            .min(SIDES[0] + REACHES[0]) as usize
            + 1;
        let end = self.place_bands(mean, scale, width);
        self.next[..end].fill(zero);
        self.fill_bands(width);
        self.settle(mean - step * self.middle as f64, step, end.min(NODES));
    }

    /// Lists the bands about the centres, which lie `scale` nodes from the middle for each unit from
    /// their `mean`, and spread by `width` nodes. Gives the index after the last that they reach.
    #[inline(always)]
    fn place_bands(&mut self, mean: R, scale: R, width: R) -> usize {
        let zero = mean.constant(0.0);
        let widest = width.positive_part().highest().min(NODES as f64);
        let mut end = 1;
        self.bands.clear();
        for first in (0..self.len).step_by(2) {
            let mut series = [[zero; 2]; 2];
            let (mut low, mut high) = (zero + FAR, zero);
            for (index, own) in (first..self.len.min(first + 2)).enumerate() {
                let weight = self.numbers[2 + own];
                let place = (self.scratch[own] - mean).mul_add(scale, zero + self.middle as f64);
                low = low.smaller(weight.if_positive(place, low));
                high = high.larger(weight.if_positive(place, high));
                series[index] = [weight, place];
            }
            let top = (high.highest() + widest * REACHES[1]).min(NODES as f64 - 1.0) as usize;
            let mut base = (-(-low).highest() - widest * REACHES[0] + 1.0) as usize;
            while base <= top {
                let [[first, here], [second, there]] = series;
                let series = [[first, here - base as f64], [second, there - base as f64]];
                self.bands.push(Band { base, series });
                base += BAND;
                end = end.max(base);
            }
        }
        end
    }

    /// Adds the bands to the next weights. Short loops overlap their steps better than one long one.
    #[inline(always)]
    fn fill_bands(&mut self, width: R) {
        /// From so many standard deviations outside its band a lane adds nothing, and the series stays within range.
        const MARGIN: f64 = 11.0;
        let (precision, margin) = (width.square().recip(), width * MARGIN);
        for band in &mut self.bands {
            for [first, ratio] in &mut band.series {
                let place = ratio.larger(-margin).smaller(margin + BAND as f64);
                let slope = place * precision;
                *first = *first * (slope * place * -0.5).rough_exp();
                *ratio = slope.rough_exp();
            }
        }
        let mut bell = [width.constant(1.0); BAND];
        let mut fall = (precision * -0.5).exp();
        let factor = fall.square();
        for k in 1..BAND {
            bell[k] = bell[k - 1] * fall;
            fall = fall * factor;
        }
        for band in &self.bands {
            let nodes = &mut self.next[band.base..][..BAND];
            let [[mut first, ratio], [mut second, other]] = band.series;
            for k in 0..BAND {
                nodes[k] = (first + second).mul_add(bell[k], nodes[k]);
                (first, second) = (first * ratio, second * other);
            }
        }
    }

    /// Takes the first `end` of the next weights, from the node at `first` on, without their negligible ends.
    #[inline(always)]
    fn settle(&mut self, first: R, step: R, mut end: usize) {
        let mut total = step.constant(0.0);
        for &weight in &self.next[..end] {
            total = total + weight;
        }
        let mut start = 0;
        while start + 1 < end && is_negligible(self.next[start], total * FLOORS[0]) {
            start += 1;
        }
        while start + 1 < end && is_negligible(self.next[end - 1], total * FLOORS[1]) {
            end -= 1;
        }
        let scale = total.recip();
        for index in start..end {
            self.numbers[2 + index - start] = self.next[index] * scale;
        }
        self.numbers[..2].copy_from_slice(&[first + step * start as f64, step]);
        self.len = end - start;
        self.middle = self.middle.saturating_sub(start);
    }
}

/// Whether no lane's weight is above its floor.
#[inline(always)]
fn is_negligible<R: Packed>(weight: R, floor: R) -> bool {
    (weight - floor).positive_part().highest() == 0.0
}

#[inline(always)]
fn usual_step<R: Packed>(noise: R) -> R {
    (noise * SPACING).smaller(noise.constant(MAX_STEP))
}
