//! The last day's draws, and the figures and warnings that come of them.

use indexmap::IndexMap;
use nalgebra::DVector;

use super::filter::Filter;
use crate::error::Result;
use crate::family::Scenario;
use crate::inference::Update;
use crate::market::{Chain, QuotedDay};
use crate::results::{Joint, JointDay, Summary};
use crate::warning::Warning;

/// A model whose errors are above this share of the volatility does not describe the quotes.
const MAX_ERROR: f64 = 0.08;
/// The same for an earlier day, which matters less.
const MAX_EARLIER_ERROR: f64 = 0.25;

/// One draw from the joint posterior.
pub(super) struct Draw {
    pub physical: Vec<f64>,
    pub market: Scenario,
}

impl Filter<'_> {
    /// Those of the draws that can have prices, after the `update` by this chain.
    pub(super) fn draws(&self, chain: &Chain, update: &Update) -> Result<Vec<Draw>> {
        let vectors = self
            .belief
            .draws(&self.shape, &mut self.stream.named("draws").rng());
        let Some((vectors, quoted)) = vectors.zip(self.quoted(chain)) else {
            return Ok(Vec::new());
        };
        let map = self.to_market();
        let straight = Vec::from_iter(vectors.iter().map(|vector| &map * vector));
        let bent = update.bend(&|positions| quoted.errors(positions), &straight)?;
        let draw = |(vector, position): (&DVector<f64>, Option<DVector<f64>>)| {
            let physical = self.coordinates.point(self.parameters(), vector.as_slice());
            Some(Draw {
                physical: self.model.completed(physical)?,
                market: self.scenario(&position?)?,
            })
        };
        Ok(vectors.iter().zip(bent).filter_map(draw).collect())
    }

    pub(super) fn figures(
        &self,
        days: &[QuotedDay],
        update: &Update,
        draws: &[Draw],
        premia: Vec<JointDay>,
    ) -> Joint {
        let summary = |figure: &dyn Fn(&Draw) -> f64| {
            Summary::of(&mut Vec::from_iter(draws.iter().map(figure)))
        };
        let by_name = |is_priced: bool, figure: fn(f64, f64) -> f64| -> IndexMap<String, Summary> {
            let parameters = self.coordinates.parameters.iter();
            let those = parameters.filter(|parameter| parameter.is_priced || !is_priced);
            let summaries = those.filter_map(|parameter| {
                let at = parameter.index;
                Some((
                    parameter.name.clone(),
                    summary(&|draw| figure(draw.physical[at], draw.market.point[at]))?,
                ))
            });
            summaries.collect()
        };
        Joint {
            quotes: days.iter().map(|day| day.chain.quotes.len()).sum(),
            cells: update.errors.value.len(),
            error_sd: self.error_variance.sqrt(),
            converged: update.converged,
            skipped_days: days.len() - premia.len(),
            parameters: by_name(false, |p, _| p),
            risk_neutral: by_name(true, |_, q| q),
            premia: by_name(true, |p, q| q - p),
            days: premia,
        }
    }
}

/// The warnings of a joint fit, or of the lack of one.
pub(crate) fn warnings(joint: Option<&Joint>) -> Vec<Warning> {
    let Some(joint) = joint else {
        let message = "there is no joint fit: the returns give no estimate that can price the last quotes; try a longer history, a lower `quotes.max_days`, or another model";
        return vec![Warning::new("joint-failed", message)];
    };
    let skipped = format!(
        "the joint fit passed over {} of the days, which have no return or could not be priced",
        joint.skipped_days
    );
    let share = |day: &JointDay| day.iv_rmse / 100.0 / day.implied_vol;
    let last = joint.days.last().filter(|day| share(day) > MAX_ERROR);
    let missed = last.or_else(|| {
        joint
            .days
            .iter()
            .rfind(|day| share(day) > MAX_EARLIER_ERROR)
    });
    let misfit = missed.map(|day| {
        format!(
            "the joint fit misses the quotes of {} by {:.1} volatility points, so its premia and any rich or cheap quotes of that day show the model's faults; check those quotes, or try a model with more freedom",
            day.date, day.iv_rmse
        )
    });
    let unsettled = "the joint fit to the last quotes was still improving where the search ended; fix a parameter, or try a simpler model";
    let all = [
        ("joint-skipped", (joint.skipped_days > 0).then_some(skipped)),
        ("joint-misfit", misfit),
        (
            "joint-not-converged",
            (!joint.converged).then(|| unsettled.into()),
        ),
    ];
    let warning = |(code, message): (_, Option<String>)| Some(Warning::new(code, message?));
    all.into_iter().filter_map(warning).collect()
}
