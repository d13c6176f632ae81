//! A day of Heston's model as a table of branches: Andersen's step, on a rule for each of its shocks.

use super::HestonProcess;
use crate::model::{Branches, ErrorDistribution, Node, QuadraticExponential};
use crate::numerics::{Lanes, in_lanes};

impl HestonProcess {
    /// The branches under Q from each node in turn, with `order` values of each shock.
    pub fn branches(&self, nodes: &[Node], order: usize) -> Vec<Branches> {
        let stepper = QuadraticExponential::new(&self.point.risk_neutral(), self.period);
        let rules = ErrorDistribution::Normal.quadrature(&[0.0], &[0.0], order);
        let shocks = Vec::from_iter(
            rules
                .iter()
                .flat_map(|rule| rule.z.into_iter().zip(rule.weight)),
        );
        let unit = self.per_period(1.0);
        let mut branches = Vec::with_capacity(nodes.len() * shocks.len() * rules.len());
        in_lanes!(|simd| for node in nodes {
            let variance = Lanes::splat(simd, node.variance / unit);
            for &(shock, weight) in &shocks {
                for own in &rules {
                    let step = stepper.step(
                        variance,
                        [Lanes::splat(simd, shock), Lanes::load(simd, own.z)],
                    );
                    branches.push(Branches {
                        probability: (Lanes::load(simd, own.weight) * weight).pack(),
                        log_growth: step.change.pack(),
                        variance: (step.next_variance * unit).pack(),
                        ..Branches::default()
                    });
                }
            }
        });
        branches
    }
}
