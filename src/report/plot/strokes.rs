//! Lines on their way to the canvas: thinned to what the eye can see, and cut into dashes.

use plotters_backend::BackendCoord;

use super::{UNITS_PER_PIXEL, units};

/// The points of each column of pixels.
fn columns(line: &[BackendCoord]) -> impl Iterator<Item = &[BackendCoord]> {
    line.chunk_by(|a, b| a.0 / units(1.0) == b.0 / units(1.0))
}

/// The highest and the lowest point in each column of pixels, so that no spike is lost.
pub(super) fn extremes(line: &[BackendCoord]) -> Vec<BackendCoord> {
    let mut kept = Vec::new();
    for column in columns(line) {
        let height = |&i: &usize| column[i].1;
        let mut ends = [
            (0..column.len()).min_by_key(height),
            (0..column.len()).max_by_key(height),
        ];
        ends.sort_unstable();
        kept.extend(ends.into_iter().flatten().map(|i| column[i]));
    }
    kept.dedup();
    kept
}

/// The outline of a band: along its top and back along its bottom, a point to each column.
pub(super) fn outline(lower: &[BackendCoord], upper: &[BackendCoord]) -> Vec<BackendCoord> {
    let top = columns(upper).filter_map(|column| column.iter().min_by_key(|point| point.1));
    let bottom = columns(lower).filter_map(|column| column.iter().max_by_key(|point| point.1));
    top.chain(bottom.collect::<Vec<_>>().into_iter().rev())
        .copied()
        .collect()
}

/// The pieces of a line under a pattern of lengths in pixels, which are drawn and skipped in turn.
pub(super) fn dashes(line: Vec<BackendCoord>, pattern: &[f64]) -> Vec<Vec<BackendCoord>> {
    let (Some(&first), Some(&start)) = (pattern.first(), line.first()) else {
        return vec![line];
    };
    let mut pieces = Vec::new();
    let mut piece = vec![start];
    let mut turn = 0;
    let mut left = first * UNITS_PER_PIXEL;
    for pair in line.windows(2) {
        let dx = f64::from(pair[1].0 - pair[0].0);
        let dy = f64::from(pair[1].1 - pair[0].1);
        let length = (dx * dx + dy * dy).sqrt();
        while left < length {
            let along = |step: f64| (step * left / length).round() as i32;
            let cut = (pair[0].0 + along(dx), pair[0].1 + along(dy));
            piece.push(cut);
            pieces.push(std::mem::replace(&mut piece, vec![cut]));
            turn += 1;
            left += pattern[turn % pattern.len()] * UNITS_PER_PIXEL;
        }
        left -= length;
        piece.push(pair[1]);
    }
    pieces.into_iter().chain([piece]).step_by(2).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_each_columns_spikes_in_their_order() {
        let line = [(0, 5), (1, 90), (2, 4), (3, -70), (4, 6), (8, 1)];
        assert_eq!(extremes(&line), [(1, 90), (3, -70), (8, 1)]);
    }

    #[test]
    fn dashes_follow_a_line_round_its_corners() {
        let found = dashes(vec![(0, 0), (8, 0), (8, 40)], &[2.0, 1.0]);
        assert_eq!(
            found,
            [vec![(0, 0), (8, 0), (8, 8)], vec![(8, 16), (8, 32)]]
        );
    }
}
