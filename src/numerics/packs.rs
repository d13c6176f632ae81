//! Many points of one dimension, laid out for lanes.

use std::slice::{ChunksExact, ChunksExactMut};

use rayon::prelude::*;

/// The logical number of lanes, whatever the width of the CPU's registers.
pub(crate) const WIDTH: usize = 8;

/// One number for each lane, in memory.
pub(crate) type Pack = [f64; WIDTH];

/// Points in groups of [`WIDTH`]. A group is one [`Pack`] for each coordinate.
///
/// The spare lanes of the last group hold a copy of a real point, or zeros, so that kernels can
/// work on whole groups and ignore the surplus.
#[derive(Debug, Clone)]
pub(crate) struct Packs {
    dimension: usize,
    len: usize,
    packs: Vec<Pack>,
}

impl Packs {
    /// `len` points at the origin. The dimension is at least 1.
    pub fn zeros(dimension: usize, len: usize) -> Self {
        Self {
            dimension,
            len,
            packs: vec![[0.0; WIDTH]; dimension * len.div_ceil(WIDTH)],
        }
    }

    /// `len` copies of one point.
    pub fn repeat(point: &[f64], len: usize) -> Self {
        let group: Vec<Pack> = point.iter().map(|&x| [x; WIDTH]).collect();
        Self {
            dimension: point.len(),
            len,
            packs: group.repeat(len.div_ceil(WIDTH)),
        }
    }

    /// The points whose coordinates `value(point, coordinate)` gives.
    pub fn from_fn(dimension: usize, len: usize, value: impl Fn(usize, usize) -> f64) -> Self {
        let mut points = Self::zeros(dimension, len);
        for (index, group) in points.groups_mut().enumerate() {
            for (coordinate, pack) in group.iter_mut().enumerate() {
                *pack = std::array::from_fn(|lane| {
                    value((index * WIDTH + lane).min(len - 1), coordinate)
                });
            }
        }
        points
    }

    /// These points, of which there is at least one.
    pub fn from_rows(rows: &[impl AsRef<[f64]>]) -> Self {
        Self::from_fn(rows[0].as_ref().len(), rows.len(), |i, k| {
            rows[i].as_ref()[k]
        })
    }

    /// Joins parts of which all but the last fill their groups.
    pub fn concat(parts: &[Self]) -> Self {
        Self {
            dimension: parts[0].dimension,
            len: parts.iter().map(Self::len).sum(),
            packs: parts
                .iter()
                .flat_map(|part| part.packs.iter().copied())
                .collect(),
        }
    }

    /// The points at these indices, in their order.
    pub fn select(&self, indices: &[usize]) -> Self {
        let mut chosen = Self::zeros(self.dimension, indices.len());
        for (group, indices) in chosen.groups_mut().zip(indices.chunks(WIDTH)) {
            for lane in 0..WIDTH {
                let index = indices[lane.min(indices.len() - 1)];
                for (pack, source) in group.iter_mut().zip(self.group(index / WIDTH)) {
                    pack[lane] = source[index % WIDTH];
                }
            }
        }
        chosen
    }

    /// At most `most` of the points, evenly spaced.
    pub fn spaced(&self, most: usize) -> Self {
        self.spread_over(most.min(self.len))
    }

    /// Exactly `count` points, evenly spaced, and repeated if need be.
    pub fn spread_over(&self, count: usize) -> Self {
        Self::from_fn(self.dimension, count, |i, k| {
            self.get(i * self.len / count, k)
        })
    }

    /// A function of each point, worked out on all threads.
    pub fn map<T: Send>(&self, f: impl Fn(&[f64]) -> T + Sync) -> Vec<T> {
        let at = |point: &mut Vec<f64>, index| {
            self.read(index, point);
            f(point)
        };
        let indices = (0..self.len).into_par_iter().with_min_len(64);
        indices.map_init(|| vec![0.0; self.dimension], at).collect()
    }

    pub fn dimension(&self) -> usize {
        self.dimension
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn get(&self, point: usize, coordinate: usize) -> f64 {
        self.packs[point / WIDTH * self.dimension + coordinate][point % WIDTH]
    }

    pub fn set(&mut self, point: usize, coordinate: usize, value: f64) {
        self.packs[point / WIDTH * self.dimension + coordinate][point % WIDTH] = value;
    }

    /// Copies a point's coordinates into `point`.
    pub fn read(&self, index: usize, point: &mut [f64]) {
        for (x, pack) in point.iter_mut().zip(self.group(index / WIDTH)) {
            *x = pack[index % WIDTH];
        }
    }

    pub fn write(&mut self, index: usize, point: &[f64]) {
        let group = &mut self.packs[index / WIDTH * self.dimension..];
        point
            .iter()
            .zip(group)
            .for_each(|(&x, pack)| pack[index % WIDTH] = x);
    }

    /// One coordinate of every point.
    pub fn column(&self, coordinate: usize) -> impl Iterator<Item = f64> {
        (0..self.len).map(move |point| self.get(point, coordinate))
    }

    /// The same, into one cell for each point.
    pub fn copy_column(&self, coordinate: usize, cells: &mut [f64]) {
        let (packs, rest) = cells.as_chunks_mut();
        let mut groups = self.groups();
        for (pack, group) in packs.iter_mut().zip(groups.by_ref()) {
            *pack = group[coordinate];
        }
        if let Some(group) = groups.next() {
            rest.copy_from_slice(&group[coordinate][..rest.len()]);
        }
    }

    pub fn mean(&self) -> Vec<f64> {
        (0..self.dimension)
            .map(|k| self.column(k).sum::<f64>() / self.len as f64)
            .collect()
    }

    pub fn point(&self, index: usize) -> Vec<f64> {
        self.group(index / WIDTH)
            .iter()
            .map(|pack| pack[index % WIDTH])
            .collect()
    }

    pub fn group(&self, index: usize) -> &[Pack] {
        &self.packs[index * self.dimension..][..self.dimension]
    }

    pub fn groups(&self) -> ChunksExact<'_, Pack> {
        self.packs.chunks_exact(self.dimension)
    }

    pub fn groups_mut(&mut self) -> ChunksExactMut<'_, Pack> {
        self.packs.chunks_exact_mut(self.dimension)
    }
}
