//! Whether one model is a special case of another.
//!
//! No table of pairs is kept. A typical point of the one is carried over to the other by the
//! parameters' roles, and the two must then give the last returns the same densities.

use crate::model::{DiscreteModel, ModelParameter, ModelWithData, Parameters, Role, Slot};

/// Degrees of freedom at which a Student t is a normal to five digits.
const NORMAL_NU: f64 = 1e7;
/// The shape at which a GED is the normal.
const NORMAL_SHAPE: f64 = 2.0;
/// The last returns, on which the two models' starts have the least effect.
const COMPARED_RETURNS: usize = 20;

/// How a model sits within a wider one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Nesting {
    Interior,
    /// On a bound of the wider model's parameters, at a unit root, or where some are not identified.
    Boundary,
}

/// The two samples hold the same returns.
pub(crate) fn nesting(restricted: &ModelWithData, general: &ModelWithData) -> Option<Nesting> {
    let narrow = restricted.model;
    let wide = general.model;
    // A realized measure's model is compared by a part of its likelihood, which it has not maximised.
    let is_partial = narrow.spec().measure().or(wide.spec().measure()).is_some();
    if is_partial
        || narrow.spec().start() != wide.spec().start() && !narrow.spec().is_homoskedastic()
    {
        return None;
    }
    // Away from the guess, so that no parameter is zero and no two are equal by chance.
    let mut point = narrow.parameters().guess();
    for (rank, (parameter, _)) in (1..).zip(narrow.parameters().free()) {
        point[parameter.slot.index()] -= parameter.spread * (0.1 + 0.2 / f64::from(rank));
    }
    narrow.parameters().complete(&mut point);

    let has_unit_root = narrow.parameters().has_unit_root() && !wide.parameters().has_unit_root();
    let is_irregular = has_unit_root || adds_a_common_factor(narrow, wide);
    let mut nesting = if is_irregular {
        Nesting::Boundary
    } else {
        Nesting::Interior
    };
    let mut carried = wide.parameters().guess();
    for (parameter, _) in wide.parameters().free() {
        let value = match (
            counterpart(parameter, wide.parameters(), narrow.parameters()),
            parameter.role,
        ) {
            (Some(slot), _) => point[slot.index()],
            (None, Role::DegreesOfFreedom) => NORMAL_NU,
            (None, Role::Shape) => NORMAL_SHAPE,
            (None, _) => 0.0,
        };
        carried[parameter.slot.index()] = value;
        if value <= parameter.bounds.lower || value >= parameter.bounds.upper {
            nesting = Nesting::Boundary;
        }
    }
    wide.parameters().complete(&mut carried);

    let last_terms = |sample: &ModelWithData, point: &[f64]| {
        sample
            .log_densities(point)
            .into_iter()
            .rev()
            .take(COMPARED_RETURNS)
    };
    let mut pairs = last_terms(restricted, &point).zip(last_terms(general, &carried));
    pairs
        .all(|(a, b)| (a - b).abs() < 1e-5 * (1.0 + a * a))
        .then_some(nesting)
}

/// The narrow model's parameter that has the same role and lag. A single one stands for all of the wide
/// model's, as GARCH's alpha does for GJR's two; several are matched in order.
fn counterpart(parameter: &ModelParameter, wide: &Parameters, narrow: &Parameters) -> Option<Slot> {
    let peers = |all: &Parameters| {
        let peers = all
            .with_role(parameter.role)
            .filter(|other| other.lag == parameter.lag);
        Vec::from_iter(peers.map(|peer| peer.slot))
    };
    match peers(narrow)[..] {
        [only] => Some(only),
        ref several => several
            .get(
                peers(wide)
                    .iter()
                    .position(|&slot| slot == parameter.slot)?,
            )
            .copied(),
    }
}

/// Whether the wide model has room to multiply both sides of the narrow one's mean or variance by
/// 1 - c L^k. Every c then gives the narrow model, as rho = -theta gives white noise in an ARMA(1, 1).
fn adds_a_common_factor(narrow: &DiscreteModel, wide: &DiscreteModel) -> bool {
    let lags = |model: &DiscreteModel| {
        [Role::Autoregressive, Role::MovingAverage].map(|role| model.parameters().free_lags(role))
    };
    let [ar, ma] = lags(narrow);
    let [wide_ar, wide_ma] = lags(wide);
    let has_room = |lags: &[usize], wider: &[usize], k: usize| {
        wider.contains(&k) && lags.iter().all(|lag| wider.contains(&(lag + k)))
    };
    let in_mean = wide_ar
        .iter()
        .any(|&k| has_room(&ar, &wide_ar, k) && has_room(&ma, &wide_ma, k));
    let (p, q) = narrow.spec().order();
    let (wide_p, wide_q) = wide.spec().order();
    in_mean || (wide_p > p && wide_q > q)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::ReturnKind;
    use crate::model::{History, MeanSpec, ModelSpec, VarianceKind};
    use crate::testing::{model, sp500};

    fn nesting_of(narrow: ModelSpec, wide: ModelSpec) -> Option<Nesting> {
        let (returns, _) = sp500(1000);
        let [narrow, wide] = [narrow, wide].map(|spec| model(&spec, ReturnKind::Simple));
        let sample = |model| {
            ModelWithData::conditioned(model, History::new(&returns, None), wide.conditioning())
        };
        nesting(&sample(&narrow), &sample(&wide))
    }

    /// Andrews and Ploberger (1996) derive the distribution of the test against an ARMA(1, 1).
    #[test]
    fn an_ar_and_an_ma_lag_that_can_cancel_are_not_identified() {
        let arma = |ar: &[usize], ma: &[usize]| ModelSpec {
            mean: MeanSpec::Arma {
                ar: ar.into(),
                ma: ma.into(),
                in_mean: None,
            },
            ..ModelSpec::new(VarianceKind::Garch)
        };
        for (narrow, wide, expected) in [
            (arma(&[], &[]), arma(&[1], &[1]), Nesting::Boundary),
            (arma(&[1], &[]), arma(&[1, 2], &[1]), Nesting::Boundary),
            (arma(&[], &[]), arma(&[1], &[7]), Nesting::Interior),
            (arma(&[1], &[]), arma(&[1], &[1]), Nesting::Interior),
            (arma(&[1], &[1]), arma(&[1, 2], &[1]), Nesting::Interior),
        ] {
            let pair = format!("{narrow} in {wide}");
            assert_eq!(nesting_of(narrow, wide), Some(expected), "{pair}");
        }
    }

    #[test]
    fn an_egarch_that_is_longer_in_both_orders_is_not_identified() {
        let egarch = |p, q| ModelSpec {
            p: Some(p),
            q: Some(q),
            ..ModelSpec::new(VarianceKind::Egarch)
        };
        assert_eq!(
            nesting_of(egarch(1, 1), egarch(2, 2)),
            Some(Nesting::Boundary)
        );
        assert_eq!(
            nesting_of(egarch(1, 1), egarch(1, 2)),
            Some(Nesting::Interior)
        );
    }
}
