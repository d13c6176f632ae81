//! Whether one model is a special case of another.
//!
//! No table of pairs is kept. A typical point of the one is carried over to the other by the
//! parameters' names, and the two must then give the last returns the same densities.

use crate::model::{Role, Sample};

/// How a model sits within a wider one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Nesting {
    Interior,
    /// On a bound of the wider model's parameters, at a unit root, or where some of them have no effect.
    Boundary,
}

/// The two samples hold the same returns.
pub(crate) fn nesting(restricted: &Sample, general: &Sample) -> Option<Nesting> {
    /// Degrees of freedom at which a Student t is a normal to five digits.
    const NORMAL_NU: f64 = 1e7;
    let (narrow, wide) = (restricted.model, general.model);
    if narrow.spec().start() != wide.spec().start() && !narrow.is_homoskedastic() {
        return None;
    }
    let mut point = narrow.guess();
    for (rank, (parameter, _)) in (1..).zip(narrow.free_parameters()) {
        point[parameter.slot.index()] -= parameter.spread * (0.1 + 0.2 / f64::from(rank));
    }
    narrow.complete(&mut point);

    let has_unit_root = narrow.is_integrated() && !wide.is_integrated();
    let mut nesting = if has_unit_root { Nesting::Boundary } else { Nesting::Interior };
    let mut carried = wide.guess();
    for parameter in wide.parameters().iter().filter(|p| matches!(p.role, Role::Free(_))) {
        let stem = parameter.name.split('_').next().unwrap_or_default();
        let source = narrow.parameter(&parameter.name).or(narrow.parameter(stem));
        let value = match (source, stem) {
            (Some(source), _) => point[source.slot.index()],
            (None, "nu") => NORMAL_NU,
            (None, "shape") => 2.0,
            (None, _) => 0.0,
        };
        carried[parameter.slot.index()] = value;
        if value <= parameter.bounds.lower || value >= parameter.bounds.upper {
            nesting = Nesting::Boundary;
        }
    }
    wide.complete(&mut carried);

    let last_terms = |sample: &Sample, point: &[f64]| {
        let density = sample.model.law().log_density(point);
        sample.residuals(point).into_iter().rev().take(20).map(move |(u, h)| density.of_shock(u, h))
    };
    let mut pairs = last_terms(restricted, &point).zip(last_terms(general, &carried));
    pairs.all(|(a, b)| (a - b).abs() < 1e-5 * (1.0 + a * a)).then_some(nesting)
}
