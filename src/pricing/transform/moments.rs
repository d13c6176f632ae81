//! The moments E (S/F)^p of a chain, for complex p, carried forward a day at a time.
//!
//! A day is a complex matrix for each p: from node i to node j, the sum over i's branches of their
//! probability, times e^(p x), times j's share. The first day gives a row of weights, each later day
//! multiplies it, and its sum is the moment. So all maturities share the work. Each lane has its own p.

use crate::numerics::complex::C64;
use crate::numerics::{Lanes, Pack, Real, Simd, WIDTH, apart, in_lanes, repeated, turned};
use crate::pricing::chain::{Chain, Schedule, Transition};

/// The columns of a matrix that are summed side by side, in registers.
const BLOCK: usize = 4;

/// A real and an imaginary part.
type Complex<S> = [Lanes<S>; 2];
type Block<S> = [Complex<S>; BLOCK];

/// A chain's days, ready for any frequencies.
pub(super) struct Days<'a> {
    schedule: &'a Schedule,
    first: Transition,
    later: Vec<Transition>,
    /// The values of a shock on the later days.
    order: usize,
}

/// The first day has one row where others have dozens, and no earlier day to smooth it.
const FIRST_DAY_ORDER: usize = 3;

impl<'a> Days<'a> {
    pub fn new(chain: &Chain<'a>, order: usize) -> Self {
        Self {
            schedule: chain.future.schedule,
            first: chain.first_day(FIRST_DAY_ORDER * order),
            later: chain.later_days(order),
            order,
        }
    }

    /// The moments at p = `power` + i v for each lane's frequency v: by origin, and then by stop.
    /// The `stops` are numbers of days, and do not decrease.
    pub fn moments(
        &self,
        power: f64,
        frequencies: Pack,
        stops: &[usize],
    ) -> Vec<Vec<[C64; WIDTH]>> {
        in_lanes!(|simd| self.carry_forward(power, Lanes::load(simd, frequencies), stops))
    }

    #[inline(always)]
    fn carry_forward<S: Simd>(
        &self,
        power: f64,
        frequencies: Lanes<S>,
        stops: &[usize],
    ) -> Vec<Vec<[C64; WIDTH]>> {
        let order = FIRST_DAY_ORDER * self.order;
        let first = Matrix::new(&self.first, power, frequencies, order);
        let origins: Vec<Vec<Block<S>>> = (0..first.rows).map(|row| first.row(row)).collect();
        let zero = frequencies.constant(0.0);
        let ones = vec![[[zero + 1.0, zero]; BLOCK]; origins[0].len()];
        // If the days are alike, their powers times a column of ones serve every origin at once.
        let is_backward = self.later.len() == 1 && origins.len() > 1;
        let mut vectors = if is_backward {
            vec![ones.clone()]
        } else {
            origins.clone()
        };
        let mut next = vectors.clone();
        let mut matrices: Vec<Option<Matrix<S>>> = self.later.iter().map(|_| None).collect();
        let mut moments = vec![Vec::with_capacity(stops.len()); origins.len()];
        let mut done = 1;
        for &stop in stops {
            for &kind in &self.schedule.kind_of[done..stop] {
                let matrix = matrices[kind].get_or_insert_with(|| {
                    let matrix = Matrix::new(&self.later[kind], power, frequencies, self.order);
                    if is_backward {
                        matrix.transposed()
                    } else {
                        matrix
                    }
                });
                matrix.multiply(&vectors, &mut next);
                std::mem::swap(&mut vectors, &mut next);
            }
            done = stop;
            for (origin, moments) in moments.iter_mut().enumerate() {
                moments.push(match is_backward {
                    true => dot(&origins[origin], &vectors[0]),
                    false => dot(&vectors[origin], &ones),
                });
            }
        }
        moments
    }
}

/// A day's matrix in each lane.
struct Matrix<S: Simd> {
    rows: usize,
    /// By block of columns, and then by row. Columns beyond the nodes are 0.
    blocks: Vec<Block<S>>,
}

impl<S: Simd> Matrix<S> {
    #[inline(always)]
    fn new(transition: &Transition, power: f64, frequencies: Lanes<S>, order: usize) -> Self {
        apart!(frequencies, {
            let zero = frequencies.constant(0.0);
            let rows = transition.variances.len();
            let [variances, lags] = transition.shape;
            let size = rows * (variances * lags).div_ceil(BLOCK);
            let mut blocks = repeated([[zero; 2]; BLOCK], size);
            let mut terms = Vec::new();
            for (row, variance) in transition.variances.iter().enumerate() {
                // A rule cannot follow e^(i v x) beyond this, where the true sum has all but vanished.
                let highest = zero + 25.0 * (order + 4) as f64 / variance.sqrt();
                let is_kept = frequencies.if_below(highest, zero + 1.0, zero);
                if !is_kept.any_positive() {
                    continue;
                }
                terms.clear();
                for fan in transition.fans(row) {
                    let x = Lanes::load(zero.simd(), fan.log_growth);
                    let sizes = (x * power).exp() * Lanes::load(zero.simd(), fan.probability);
                    for (size, x) in sizes.pack().into_iter().zip(fan.log_growth) {
                        let (sin, cos) = turned(frequencies * x);
                        terms.push([cos * (is_kept * size), sin * (is_kept * size)]);
                    }
                }
                for column in (0..variances * lags).step_by(BLOCK.min(variances)) {
                    let sums = shares(transition, row, &terms, column);
                    let block = &mut blocks[column / BLOCK * rows + row];
                    match variances {
                        1 => block[column % BLOCK] = sums[0],
                        _ => *block = sums,
                    }
                }
            }
            Self { rows, blocks }
        })
    }

    fn row(&self, row: usize) -> Vec<Block<S>> {
        Vec::from_iter(self.blocks[row..].iter().step_by(self.rows).copied())
    }

    /// That of a square matrix.
    #[inline(always)]
    fn transposed(mut self) -> Self {
        let rows = self.rows;
        let place =
            |row: usize, column: usize| (column / BLOCK * rows + row) * BLOCK + column % BLOCK;
        let cells = self.blocks.as_flattened_mut();
        for row in 0..rows {
            for column in 0..row {
                cells.swap(place(row, column), place(column, row));
            }
        }
        self
    }

    /// Sets each of the `products` to its vector times the matrix.
    #[inline(always)]
    fn multiply(&self, vectors: &[Vec<Block<S>>], products: &mut [Vec<Block<S>>]) {
        for (place, columns) in self.blocks.chunks_exact(self.rows).enumerate() {
            for (vector, product) in vectors.iter().zip(&mut *products) {
                let (vector, sums) = (vector.as_flattened(), &mut product[place]);
                if const { Lanes::<S>::IS_ONE_REGISTER } {
                    *sums = column_sums(vector, columns, 0);
                } else {
                    let [a, b] = column_sums(vector, columns, 0);
                    let [c, d] = column_sums(vector, columns, 2);
                    *sums = [a, b, c, d];
                }
            }
        }
    }
}

/// A vector times `N` columns of a block, from the `first` on. `N` is as many as the registers hold.
#[inline(always)]
fn column_sums<S: Simd, const N: usize>(
    vector: &[Complex<S>],
    columns: &[Block<S>],
    first: usize,
) -> [Complex<S>; N] {
    let mut sums = [[vector[0][0].constant(0.0); 2]; N];
    for (&x, block) in vector.iter().zip(columns) {
        for (sum, &entry) in sums.iter_mut().zip(&block[first..]) {
            *sum = mul_add(x, entry, *sum);
        }
    }
    sums
}

#[inline(always)]
fn mul_add<S: Simd>([a, b]: Complex<S>, [c, d]: Complex<S>, sum: Complex<S>) -> Complex<S> {
    [
        a.mul_add(c, (-b).mul_add(d, sum[0])),
        a.mul_add(d, b.mul_add(c, sum[1])),
    ]
}

/// The sums of a row's `terms`, one for each branch, times the shares of a block of nodes from
/// `column` on. The variances are whole blocks, or else one, which then fills the block.
#[inline(always)]
fn shares<S: Simd>(
    transition: &Transition,
    row: usize,
    terms: &[Complex<S>],
    column: usize,
) -> Block<S> {
    let variances = transition.shape[0];
    let zero = terms[0][0].constant(0.0);
    let mut sums = [[zero; 2]; BLOCK];
    for (fan, terms) in transition.fans(row).zip(terms.as_chunks::<WIDTH>().0) {
        let by_lag = Lanes::load(zero.simd(), fan.by_lag[column / variances]);
        let mut weights = [Pack::default(); BLOCK];
        for (k, weight) in weights.iter_mut().enumerate() {
            let node = (column % variances + k).min(variances - 1);
            *weight = (Lanes::load(zero.simd(), fan.by_variance[node]) * by_lag).pack();
        }
        for (lane, &[re, im]) in terms.iter().enumerate() {
            for (sum, weights) in sums.iter_mut().zip(&weights) {
                let weight = zero.constant(weights[lane]);
                *sum = [re.mul_add(weight, sum[0]), im.mul_add(weight, sum[1])];
            }
        }
    }
    sums
}

#[inline(always)]
fn dot<S: Simd>(row: &[Block<S>], column: &[Block<S>]) -> [C64; WIDTH] {
    let mut sum = [row[0][0][0].constant(0.0); 2];
    for (&x, &y) in row.as_flattened().iter().zip(column.as_flattened()) {
        sum = mul_add(x, y, sum);
    }
    let (re, im) = (sum[0].pack(), sum[1].pack());
    std::array::from_fn(|lane| C64::new(re[lane], im[lane]))
}
