//! One pair of paths, stop by stop, and what is paid on it.

use crate::model::Ends;
use crate::numerics::Pack;

/// One path in each lane. Each list is by stop.
#[derive(Debug, Clone, Default)]
pub(super) struct Path {
    /// X.
    pub prices: Vec<Pack>,
    /// The same, [stopped](crate::model::STOPPING_VARIANCE).
    pub stopped: Vec<Pack>,
    /// The sum of h so far.
    pub variances: Vec<Pack>,
}

/// A path and its mirror image.
#[derive(Debug, Clone, Default)]
pub(super) struct Pair {
    pub paths: [Path; 2],
    /// By stop, the sum of the shocks' normal companions.
    pub brownian: Vec<Pack>,
    /// That of the whole pair.
    pub roughness: Pack,
}

impl Pair {
    /// Becomes the pair with this `index` among some ends.
    pub fn read(&mut self, ends: &Ends, index: usize) -> &Self {
        let stops = ends.stops();
        self.brownian.resize(stops, Pack::default());
        for path in &mut self.paths {
            for list in [&mut path.prices, &mut path.stopped, &mut path.variances] {
                list.resize(stops, Pack::default());
            }
        }
        for stop in 0..stops {
            let end = &ends.at(stop)[index];
            self.brownian[stop] = end.brownian;
            self.roughness = end.martingales[0];
            for (side, path) in self.paths.iter_mut().enumerate() {
                path.prices[stop] = end.prices[side];
                path.stopped[stop] = end.stopped[side];
                path.variances[stop] = end.variances[side];
            }
        }
        self
    }
}

/// An amount that depends on a path.
pub(super) trait Claim: Sync {
    /// Its mean over a pair in today's money, with X multiplied by `scale` throughout.
    fn pay(&self, pair: &Pair, scale: f64) -> Pack;
}
