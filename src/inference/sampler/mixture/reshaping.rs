//! Adding, dropping and splitting a mixture's components.

use super::{Component, Mixture};
use crate::inference::sampler::ellipsoid::Ellipsoid;

/// The usual number of components. More fit a skewed target better, but slow every proposal.
pub(in crate::inference::sampler) const COMPONENTS: usize = 8;

impl Component {
    /// A Student t with at least 8 degrees of freedom, and more in more dimensions, where heavy tails
    /// waste more.
    fn heavy_tailed(weight: f64, shape: Ellipsoid) -> Self {
        let nu = Some(2 * (shape.dimension() / 2).max(4));
        Self { weight, shape, nu }
    }
}

impl Mixture {
    /// One Student t.
    pub(in crate::inference::sampler) fn of_one(shape: Ellipsoid) -> Self {
        Self::new(vec![Component::heavy_tailed(1.0, shape)])
    }

    /// The shape of the whole, with every length multiplied by `stretch`.
    pub(in crate::inference::sampler) fn stretched(&self, stretch: f64) -> Ellipsoid {
        let whole = self.pooled(1.0);
        whole.moved(whole.centre.as_slice(), stretch)
    }

    /// Adds a wide Student t, which bounds the weights where the fit has missed some mass. Its weight
    /// of 4% is about the share of proposals that it wastes where the fit is good.
    pub(in crate::inference::sampler) fn with_wide_component(&self) -> Self {
        let wide = Component::heavy_tailed(0.04, self.stretched(1.6));
        Self::new(self.components.iter().cloned().chain([wide]).collect())
    }

    /// The same shapes, as Student t distributions if they `are_heavy`, and else as normal ones.
    pub(in crate::inference::sampler) fn with_tails(self, are_heavy: bool) -> Self {
        let change = |Component { weight, shape, .. }| match are_heavy {
            true => Component::heavy_tailed(weight, shape),
            false => Component {
                weight,
                shape,
                nu: None,
            },
        };
        Self::new(self.components.into_iter().map(change).collect())
    }

    /// The `most` heaviest components, heaviest first.
    pub(in crate::inference::sampler) fn heaviest(&self, most: usize) -> Vec<Component> {
        let mut components = self.components.clone();
        components.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        components.truncate(most);
        components
    }

    /// Adds a small component at each point (Raftery and Bao 2010), in place of the lightest if there are many.
    pub(in crate::inference::sampler) fn seeded_at(&self, points: &[Vec<f64>]) -> Self {
        let mut components = self.heaviest(3 * COMPONENTS - points.len());
        let shape = self.pooled(0.0);
        let seed = |point: &Vec<f64>| Component::heavy_tailed(0.03, shape.moved(point, 0.8));
        components.extend(points.iter().map(seed));
        Self::new(components)
    }

    /// At most doubles the components, up to `wanted`, by halving the heaviest along their longest axes.
    pub(in crate::inference::sampler) fn split(&self, wanted: usize) -> Self {
        let mut components = self.heaviest(usize::MAX);
        let count = components.len();
        for index in 0..wanted.saturating_sub(count).min(count) {
            let Component { weight, shape, nu } = components[index].clone();
            let eigen = shape.scale.clone().symmetric_eigen();
            let longest = eigen.eigenvalues.imax();
            // The halves lie 0.7 scale units either side, and narrow so that their pooled scale is kept.
            let step =
                eigen.eigenvectors.column(longest) * (0.7 * eigen.eigenvalues[longest].sqrt());
            let scale = &shape.scale - &step * step.transpose();
            let half = |centre| {
                Some(Component {
                    weight: weight / 2.0,
                    shape: Ellipsoid::new(centre, scale.clone())?,
                    nu,
                })
            };
            if let (Some(left), Some(right)) =
                (half(&shape.centre - &step), half(&shape.centre + &step))
            {
                components[index] = left;
                components.push(right);
            }
        }
        Self::new(components)
    }
}
