//! One line, band or set of points.

use super::Pen;
use super::scale::Extent;
use crate::stats::Curve;

/// A density's tails are left out of view where they fall below this share of its peak.
const FAINTEST_DENSITY: f64 = 0.01;

pub(super) type Point = (f64, f64);

/// Points in order of x. Any that are not finite are left out.
#[derive(Debug, Clone)]
pub(in crate::report) struct Series {
    pub(super) mark: Mark,
    pub(super) points: Vec<Point>,
    pub(super) pen: Pen,
    /// Its entry in the legend; empty for none.
    pub(super) label: String,
    /// The ranges of x and y that must be in view.
    pub(super) extents: (Extent, Extent),
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Mark {
    Line,
    Points,
    /// The area from the series' points up to these.
    Band(Vec<Point>),
    /// The polygon of the points, which are not in order of x.
    Area,
}

impl Series {
    pub fn line(points: impl IntoIterator<Item = Point>, pen: Pen) -> Self {
        let is_finite = |(x, y): &Point| x.is_finite() && y.is_finite();
        let points: Vec<Point> = points.into_iter().filter(is_finite).collect();
        let mark = if points.len() == 1 { Mark::Points } else { Mark::Line };
        Self { mark, extents: extents(&points), points, pen, label: String::new() }
    }

    pub fn points(points: impl IntoIterator<Item = Point>, pen: Pen) -> Self {
        Self { mark: Mark::Points, ..Self::line(points, pen) }
    }

    /// From each x with its lower and upper y. A band of no height is nothing.
    pub fn band(spans: impl IntoIterator<Item = (f64, f64, f64)>, pen: Pen) -> Self {
        let spans = spans.into_iter().filter(|(x, low, high)| (x + low + high).is_finite());
        let (lower, upper): (Vec<Point>, Vec<Point>) =
            spans.map(|(x, low, high)| ((x, low), (x, high))).unzip();
        if lower == upper {
            return Self::line([], pen);
        }
        let extents = extents(lower.iter().chain(&upper));
        Self { mark: Mark::Band(upper), extents, ..Self::line(lower, pen) }
    }

    /// A line whose far tails need not be in view.
    pub fn density(curve: &Curve, pen: Pen) -> Self {
        let line = Self::line(curve.x.iter().copied().zip(curve.y.iter().copied()), pen);
        let floor = FAINTEST_DENSITY * line.extents.1.high;
        Self { extents: extents(line.points.iter().filter(|(_, y)| *y >= floor)), ..line }
    }

    pub fn labelled(self, label: impl Into<String>) -> Self {
        Self { label: label.into(), ..self }
    }

    /// Drawn only as far as the other series bring it into view.
    pub fn backdrop(self) -> Self {
        Self { extents: (Extent::EMPTY, Extent::EMPTY), ..self }
    }
}

fn extents<'a>(points: impl IntoIterator<Item = &'a Point>) -> (Extent, Extent) {
    let widen = |(across, up): (Extent, Extent), &(x, y): &Point| (across.with(x), up.with(y));
    points.into_iter().fold((Extent::EMPTY, Extent::EMPTY), widen)
}
