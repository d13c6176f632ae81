//! The distribution of ln h on evenly spaced nodes, which follow it from day to day.
//!
//! Each lane has its own grid, and all have their means at one index. The loops over the nodes are
//! by index, since zipped iterators are not inlined into so large a kernel.

use std::sync::LazyLock;

use crate::numerics::{Packed, Real};

/// The step between nodes, in standard deviations of the day's noise. The trapezoidal rule then has
/// an error of 2 exp(-2π² / SPACING²), or 7e-7, whose sign changes from day to day.
const SPACING: f64 = 1.15;
/// The most nodes that the day's centres span, below and above their mean.
const BELOW: f64 = 44.0;
const ABOVE: f64 = 70.0;
/// The nodes that the noise reaches from a centre. A crash gives weight to the far upper tail, while
/// one day's return can say little for a low variance.
const REACH_DOWN: usize = 5;
const REACH_UP: usize = 7;
/// Nodes that are filled at a time: both reaches, and some room for the lanes to differ.
const BAND: usize = 16;
const NODES: usize = 128;
/// Nodes with less weight than this are dropped, below and above the mean.
const FLOORS: [f64; 2] = [1e-11, 1e-20];
/// Further than any index or any ln h.
const FAR: f64 = 1e30;

/// The normal density k nodes from its centre, up to a factor.
static BELL: LazyLock<[f64; BAND]> =
    LazyLock::new(|| std::array::from_fn(|k| libm::exp(-0.5 * (SPACING * k as f64).powi(2))));

pub(in crate::model) struct Grid<R> {
    /// ln h at the first node, the step between nodes, and then each node's weight.
    numbers: Vec<R>,
    /// The nodes in use. Later ones have stale weights.
    len: usize,
    /// The index of the node at the mean.
    middle: usize,
    /// Room for a number at each node, and for the next day's weights.
    scratch: Vec<R>,
    next: Vec<R>,
}

impl<R: Packed> Grid<R> {
    #[inline(always)]
    pub fn new(zero: R) -> Self {
        Self {
            numbers: vec![zero; 2 + NODES],
            len: 0,
            middle: 0,
            scratch: vec![zero; NODES],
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
        let step = larger(noise * SPACING, sd * (below / BELOW));
        let ratio = step / sd;
        let nodes = ratio.if_positive(ratio.recip(), sd.constant(0.0)).highest();
        self.middle = (nodes * below).min(BELOW) as usize + 1;
        self.len = self.middle + (nodes * above).min(ABOVE) as usize + 2;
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
            low = excess.if_positive(smaller(low, own), low);
            high = excess.if_positive(larger(high, own), high);
            (weights[index], centres[index]) = (weight, own);
            (node, z) = (node + old_step, z * ratio);
        }

        // Where the nodes would be too many, they lie further apart. The centres are then drawn in,
        // so that the wider noise leaves the variance of ln h as it should be.
        let needed = larger((mean - low) * BELOW.recip(), (high - mean) * ABOVE.recip());
        let usual = noise * SPACING;
        let step = larger(usual, needed);
        let spread = (square - mean.square()).positive_part() + noise.square() * 1e-9;
        let added = (step.square() - usual.square()) * SPACING.powi(-2);
        let kept = (-(added / spread) + 1.0).positive_part();
        let scale = (kept + 1e-30).sqrt() / step;
        let nodes_below = ((mean - low) * scale).positive_part().highest();
        self.middle = nodes_below.min(BELOW) as usize + 1 + REACH_DOWN;

        let nodes_above = ((high - mean) * scale).positive_part().highest().min(ABOVE) as usize;
        self.next[..(self.middle + nodes_above + REACH_UP + BAND + 2).min(NODES + BAND)].fill(zero);
        let bell = &*BELL;
        let mut end = 1;
        for index in 0..weights.len() {
            let (weight, own) = (weights[index], centres[index]);
            let place = (own - mean).mul_add(scale, zero + self.middle as f64);
            let place = weight.if_positive(place.positive_part(), zero);
            let highest = place.highest();
            if highest == 0.0 {
                continue;
            }
            let lowest = -weight.if_positive(-place, zero - FAR).highest();
            let mut base = (lowest as usize).saturating_sub(REACH_DOWN);
            while base < (highest as usize).saturating_add(REACH_UP + 1).min(NODES) {
                add_bell(
                    &mut self.next[base..][..BAND],
                    bell,
                    weight,
                    place - base as f64,
                );
                base += BAND;
                end = end.max(base.min(NODES));
            }
        }
        self.settle(mean - step * self.middle as f64, step, end);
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

#[inline(always)]
fn larger<R: Real>(a: R, b: R) -> R {
    (a - b).if_negative(b, a)
}

#[inline(always)]
fn smaller<R: Real>(a: R, b: R) -> R {
    (b - a).if_negative(b, a)
}

/// Whether no lane's weight is above its floor.
#[inline(always)]
fn is_negligible<R: Packed>(weight: R, floor: R) -> bool {
    (weight - floor).positive_part().highest() == 0.0
}

/// Adds `weight` times the normal density about `place` to each node. That is a geometric series times [`BELL`].
#[inline(always)]
fn add_bell<R: Real>(nodes: &mut [R], bell: &[f64; BAND], weight: R, place: R) {
    /// From this far outside the band a lane adds nothing, and the series stays within range.
    const MARGIN: f64 = 11.0;
    let place = smaller(
        larger(place, place.constant(-MARGIN)),
        place.constant(MARGIN + BAND as f64),
    );
    let slope = place * SPACING.powi(2);
    let ratio = slope.exp();
    let mut even = weight * (slope * place * -0.5).exp();
    let (mut odd, square) = (even * ratio, ratio.square());
    for pair in 0..BAND / 2 {
        let k = 2 * pair;
        nodes[k] = even.mul_add(place.constant(bell[k]), nodes[k]);
        nodes[k + 1] = odd.mul_add(place.constant(bell[k + 1]), nodes[k + 1]);
        (even, odd) = (even * square, odd * square);
    }
}
