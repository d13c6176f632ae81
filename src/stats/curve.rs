//! A tabulated function.

/// A function tabulated at increasing `x`.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Curve {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

impl Curve {
    /// The weighted sum of curves, tabulated over all their ranges; None if there are none.
    pub(crate) fn mixture<'a>(parts: impl Iterator<Item = (f64, &'a Self)>) -> Option<Self> {
        /// A judgement: enough for a smooth line in a plot.
        const POINTS: usize = 192;
        let parts: Vec<_> = parts.collect();
        let from = parts
            .iter()
            .filter_map(|(_, curve)| curve.x.first().copied())
            .reduce(f64::min)?;
        let to = parts
            .iter()
            .filter_map(|(_, curve)| curve.x.last().copied())
            .reduce(f64::max)?;
        let x: Vec<f64> = (0..POINTS)
            .map(|k| (from + (to - from) * k as f64 / (POINTS - 1) as f64).min(to))
            .collect();
        let height = |&x: &f64| {
            parts
                .iter()
                .map(|(weight, curve)| weight * curve.at(x))
                .sum()
        };
        Some(Self {
            y: x.iter().map(height).collect(),
            x,
        })
    }

    /// The integral, by the trapezoid rule.
    pub(crate) fn area(&self) -> f64 {
        let panels = self.x.windows(2).zip(self.y.windows(2));
        panels
            .map(|(x, y)| 0.5 * (x[1] - x[0]) * (y[0] + y[1]))
            .sum()
    }

    /// The value at `x` by linear interpolation; 0 outside the table.
    pub(crate) fn at(&self, x: f64) -> f64 {
        let right = self.x.partition_point(|&knot| knot < x);
        match self.x.get(right) {
            Some(&knot) if knot == x => self.y[right],
            Some(&knot) if right > 0 => {
                let weight = (knot - x) / (knot - self.x[right - 1]);
                self.y[right] + weight * (self.y[right - 1] - self.y[right])
            }
            _ => 0.0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_curve_is_linear_between_its_knots_and_zero_outside() {
        let curve = Curve {
            x: vec![0.0, 1.0, 3.0],
            y: vec![1.0, 3.0, 2.0],
        };
        assert_eq!(curve.area(), 7.0);
        let found = [-0.1, 0.0, 0.25, 2.0, 3.0, 3.1].map(|x| curve.at(x));
        assert_eq!(found, [0.0, 1.0, 1.5, 2.5, 2.0, 0.0]);
    }
}
