//! Paths laid out one after another, and what is paid on them.

use crate::model::{End, Ends};
use crate::numerics::Pack;

/// One number of each path at each stop. Paths 2k and 2k + 1 are a pair.
pub(super) struct Track {
    stops: usize,
    values: Vec<Pack>,
}

impl Track {
    pub fn of(ends: &Ends, field: impl Fn(&End) -> [Pack; 2]) -> Self {
        let stops = ends.stops();
        let mut values = vec![Pack::default(); 2 * ends.pairs() * stops];
        for stop in 0..stops {
            for (path, value) in ends.at(stop).iter().flat_map(&field).enumerate() {
                values[path * stops + stop] = value;
            }
        }
        Self { stops, values }
    }

    pub fn paths(&self) -> std::slice::ChunksExact<'_, Pack> {
        self.values.chunks_exact(self.stops)
    }
}

pub(super) struct Tracks {
    /// X.
    pub prices: Track,
    /// The same, [stopped](crate::model::STOPPING_VARIANCE).
    pub stopped: Track,
    /// The sum of h so far.
    pub variances: Track,
}

impl Tracks {
    pub fn of(ends: &Ends) -> Self {
        Self {
            prices: Track::of(ends, |end| end.prices),
            stopped: Track::of(ends, |end| end.stopped),
            variances: Track::of(ends, |end| end.variances),
        }
    }
}

/// An amount that depends on a path.
pub(super) trait Claim: Sync {
    /// By path, the amount in today's money, with X multiplied by `scale` throughout.
    fn pay(&self, tracks: &Tracks, scale: f64) -> Vec<Pack>;
}
