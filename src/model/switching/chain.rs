//! The Markov chain of two or three regimes, by parameters that each range from 0 to 1.

use crate::model::Slot;
use crate::model::declarations::Declarations;
use crate::model::parameter::Definition;
use crate::numerics::Real;

#[derive(Debug, Clone)]
pub(super) struct Chain {
    /// The probability that each regime lasts another day.
    pub stays: Vec<Slot>,
    /// With three regimes, the share of each one's exits that go to the calmer of the other two.
    splits: Vec<Slot>,
}

/// The two regimes that are not this one of three, calmer first.
fn others(regime: usize) -> [usize; 2] {
    [[1, 2], [0, 2], [0, 1]][regime]
}

impl Chain {
    pub fn declare(regimes: usize, declarations: &mut Declarations) -> Self {
        let stay = Definition::share(5.0, 1.0).open().near(0.97, 0.02);
        let split = Definition::share(1.0, 1.0).open().near(0.5, 0.2);
        let stays = (1..=regimes).map(|k| declarations.declare(&format!("p{k}{k}"), stay));
        let stays = stays.collect();
        let splits = (1..=regimes).filter(|_| regimes == 3);
        let splits = splits.map(|k| declarations.declare(&format!("split_{k}"), split));
        Self {
            stays,
            splits: splits.collect(),
        }
    }

    /// The probabilities of moving from each regime to each, row by row.
    #[inline(always)]
    pub fn transitions<R: Real>(&self, point: &[R]) -> Vec<R> {
        let count = self.stays.len();
        let mut matrix = vec![point[Slot::ZERO]; count * count];
        for (from, row) in matrix.chunks_mut(count).enumerate() {
            let exit = -point[self.stays[from]] + 1.0;
            row.fill(exit);
            row[from] = point[self.stays[from]];
            if let Some(&split) = self.splits.get(from) {
                let [calmer, wilder] = others(from);
                row[calmer] = exit * point[split];
                row[wilder] = exit - row[calmer];
            }
        }
        matrix
    }

    /// Sets the parameters to those of the same chain with its regimes in this `order`.
    pub fn reorder(&self, order: &[usize], point: &mut [f64]) {
        let matrix = self.transitions(point);
        let at = |from: usize, to: usize| matrix[order[from] * order.len() + order[to]];
        for (from, &stay) in self.stays.iter().enumerate() {
            point[stay] = at(from, from);
        }
        for (from, &split) in self.splits.iter().enumerate() {
            point[split] = at(from, others(from)[0]) / (1.0 - at(from, from));
        }
    }
}

/// Sets the `probabilities` to those that the `transitions` keep, by the Markov chain tree theorem.
#[inline(always)]
pub(super) fn set_stationary<R: Real>(transitions: &[R], probabilities: &mut [R]) {
    let count = probabilities.len();
    let mut total = transitions[0].constant(0.0);
    for (to, probability) in probabilities.iter_mut().enumerate() {
        *probability = if count == 2 {
            transitions[(1 - to) * 2 + to]
        } else {
            let [a, b] = others(to);
            let [from_a, from_b] = [transitions[a * 3 + to], transitions[b * 3 + to]];
            from_a * (from_b + transitions[b * 3 + a]) + transitions[a * 3 + b] * from_b
        };
        total = total + *probability;
    }
    for probability in probabilities {
        *probability = *probability / total;
    }
}

/// Moves the `probabilities` of one day's regime on to the next day's.
#[inline(always)]
pub(super) fn advance<R: Real>(transitions: &[R], probabilities: &mut [R]) {
    let count = probabilities.len();
    let mut next = [transitions[0].constant(0.0); 3];
    for (to, sum) in next[..count].iter_mut().enumerate() {
        for from in 0..count {
            *sum = probabilities[from].mul_add(transitions[from * count + to], *sum);
        }
    }
    probabilities[..2].copy_from_slice(&next[..2]);
    if let Some(third) = probabilities.get_mut(2) {
        *third = next[2];
    }
}
