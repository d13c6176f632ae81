//! Where to look for the modes of a likelihood that may have several.

use super::{Model, News};

/// A root near enough to 1 for a pair of AR and MA terms to be a mode of its own.
const COMMON_ROOT: f64 = 0.9;

impl Model {
    /// A guess whose variance returns to the same level `reversion` times as fast.
    pub fn guess_with_reversion(&self, reversion: f64) -> Vec<f64> {
        let mut point = self.guess();
        let betas = self.beta_sum(&point);
        for (parameter, _) in self.free_parameters() {
            point[parameter.slot.index()] *= match parameter.name.as_str() {
                "omega" => reversion,
                name if name.starts_with("beta") && betas > 0.0 => {
                    (1.0 - reversion * (1.0 - betas)) / betas
                }
                name if name.starts_with("alpha") || name.starts_with("slope") => {
                    reversion.min(1.5)
                }
                _ => 1.0,
            };
        }
        self.complete(&mut point);
        point
    }

    /// Points that the model's form makes likely to lie near other modes than the one at `point`.
    /// Most models have none. They may move fixed parameters, which a search leaves as they are.
    pub fn mirror_images(&self, point: &[f64]) -> Vec<Vec<f64>> {
        [self.any_news().mirror_images(point), self.common_factors(point)].concat()
    }

    /// An AR and an MA term of one lag cancel along rho = -theta, and each end of that ridge can
    /// hold a mode.
    fn common_factors(&self, point: &[f64]) -> Vec<Vec<f64>> {
        let mut images = Vec::new();
        for (lag, rho) in self.mean.ar_terms() {
            let Some(&(_, theta)) = self.mean.ma.iter().find(|(other, _)| *other == lag) else {
                continue;
            };
            for root in [-COMMON_ROOT, COMMON_ROOT] {
                let mut image = point.to_vec();
                image[self.mean.mu.index()] *= 1.0 - root;
                image[rho.index()] = root;
                image[theta.index()] = -root;
                images.push(image);
            }
        }
        images
    }
}
