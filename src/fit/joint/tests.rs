//! The joint fit against premia that are known, and against a full sampler.

use jiff::ToSpan;
use jiff::civil::date;
use nalgebra::DVector;
use rand::RngExt;

use super::*;
use crate::data::ReturnKind;
use crate::family::{ReturnModel, Scenario, build};
use crate::fit::Streams;
use crate::inference::{Method, SamplerSettings, inverse};
use crate::market::Quote;
use crate::model::{Context, Day, History, MeanSpec, ModelSpec, ModelWithData, VarianceKind};
use crate::numerics::variates::normal;
use crate::pricing::{Contract, Grid, Market};
use crate::stats::mean_and_sd;
use crate::testing::assert_near;

const NAMES: [&str; 4] = ["omega", "alpha", "gamma", "beta"];
const PHYSICAL: [f64; 4] = [0.03, 0.06, -0.6, 0.89];
const RISK_NEUTRAL: [f64; 4] = [0.05, 0.06, -1.3, 0.81];
/// The returns before the first quotes.
const BEFORE: usize = 1500;
const SAMPLER: SamplerSettings = SamplerSettings {
    method: Method::Independence,
    chains: 2,
    draws: 2000,
    warmup: 2000,
    thin: None,
    grid: 32,
};

/// Returns from an NGARCH, and quotes from one with other parameters.
struct Simulated {
    model: std::sync::Arc<dyn ReturnModel>,
    returns: Vec<f64>,
    chains: Vec<Chain>,
    streams: Streams,
}

impl Simulated {
    fn new(days: usize) -> Self {
        let spec = ModelSpec {
            mean: MeanSpec::Zero,
            ..ModelSpec::new(VarianceKind::Ngarch)
        };
        let context = Context {
            sample: Some((0.0, 1.0)),
            ..Context::new(ReturnKind::Simple, 0.0, 252.0)
        };
        let mut simulated = Self {
            model: build(&spec, context).unwrap(),
            returns: Vec::new(),
            chains: Vec::new(),
            streams: Streams {
                seed: 1,
                model: "ngarch".into(),
            },
        };
        let spans = vec![1; BEFORE + days - 1];
        let rng = &mut Stream::new(7).rng();
        let model = simulated.model.discrete().unwrap();
        simulated.returns =
            model.simulate_returns(&simulated.point(PHYSICAL), None, 0.0, &spans, rng);
        simulated.chains = (0..days).map(|day| simulated.chain(day, rng)).collect();
        simulated
    }

    fn point(&self, values: [f64; 4]) -> Vec<f64> {
        let parameters = self.model.discrete().unwrap().parameters();
        let mut point = parameters.guess();
        for (name, value) in NAMES.into_iter().zip(values) {
            point[parameters.named(name).unwrap().slot.index()] = value;
        }
        point
    }

    fn history(&self, day: usize) -> History<'_> {
        History::new(&self.returns[..BEFORE + day], None)
    }

    /// The scenario at these values, after a day's return.
    fn scenario(&self, values: [f64; 4], day: usize) -> Scenario {
        let points = Packs::repeat(&self.point(values), 1);
        let filtered = self
            .model
            .scenarios(points, Some(self.history(day)), None, &());
        crate::family::unpacked(&filtered.unwrap(), 0)
    }

    /// Each volatility is off by about 1%.
    fn chain(&self, day: usize, rng: &mut impl rand::Rng) -> Chain {
        let market = Market {
            spot: 100.0,
            rate: 0.0,
            dividend_yield: 0.0,
            days_per_year: 252.0,
        };
        let strikes = [93.0, 96.0, 99.0, 101.0, 104.0];
        let grid = Grid::new(
            &market,
            ReturnKind::Simple,
            &[10, 21, 63],
            &strikes,
            std::iter::repeat(1),
        );
        let scenario = self.scenario(RISK_NEUTRAL, day);
        let pricing = self.model.smooth_pricing(&grid, &scenario, Stream::new(0));
        let values = pricing(&[scenario], true).remove(0).unwrap();
        drop(pricing);
        let today = date(2020, 1, 1) + (day as i64).days();
        let quote = |(&contract, value): (&Contract, f64)| {
            let implied_vol =
                contract.implied_volatility(value).unwrap() * (1.0 + 0.01 * normal(rng));
            let option_type = contract.out_of_the_money_side();
            let price = contract.price(
                option_type,
                contract.black(implied_vol * contract.expiry.years.sqrt()),
            );
            Quote {
                contract,
                line: 0,
                expiry: today + (contract.expiry.steps as i64).days(),
                at_open: false,
                option_type,
                bid: price,
                ask: price,
                early_exercise_premium: None,
                implied_vol,
            }
        };
        Chain {
            date: today,
            quotes: grid.contracts.iter().zip(values).map(quote).collect(),
            parities: vec![None; grid.expiries.len()],
            grid,
        }
    }

    fn days(&self) -> Vec<QuotedDay<'_>> {
        let day = |(day, chain)| QuotedDay {
            chain,
            history: Some(self.history(day)),
        };
        self.chains.iter().enumerate().map(day).collect()
    }

    fn estimation(&self) -> Estimation<'_> {
        Estimation::new(
            &self.model,
            self.history(self.chains.len() - 1),
            &self.streams,
            &(),
        )
    }

    /// Each day's RMSE, in points.
    fn forecast_errors(&self) -> Vec<f64> {
        let followed =
            self.estimation()
                .follow(&self.days(), Sampling::Afresh(SAMPLER), Stream::new(1));
        let days = followed.unwrap().unwrap().into_iter().zip(&self.chains);
        Vec::from_iter(days.map(|(day, chain)| iv_rmse(chain, &day.forecast.unwrap())))
    }

    fn filter(&self) -> Filter<'_> {
        let filter =
            self.estimation()
                .filter(&self.days(), Sampling::Afresh(SAMPLER), Stream::new(1));
        filter.unwrap().unwrap()
    }
}

/// Multiplies each volatility by `factor(strike over forward)`.
fn mark_up(chain: &mut Chain, factor: fn(f64) -> f64) {
    for quote in &mut chain.quotes {
        quote.implied_vol *= factor(quote.contract.relative_strike());
        quote.bid = quote.price(quote.time_value_at(quote.implied_vol));
        quote.ask = quote.bid;
    }
}

#[test]
fn simulated_premia_are_recovered() {
    let simulated = Simulated::new(40);
    let days = simulated.days();
    let estimation = simulated.estimation();
    let fit = estimation.joint(&days, Sampling::Afresh(SAMPLER), Stream::new(1));
    let Estimate::Joint(joint) = fit.unwrap().unwrap().estimate else {
        panic!("it is a joint fit")
    };
    let Joint {
        premia,
        risk_neutral,
        days,
        ..
    } = &joint.figures;
    for (k, name) in NAMES.into_iter().enumerate() {
        for (found, due) in [
            (premia[name], RISK_NEUTRAL[k] - PHYSICAL[k]),
            (risk_neutral[name], RISK_NEUTRAL[k]),
        ] {
            // Three standard deviations.
            assert_near(found.q50, due, 0.9 * (found.q95 - found.q05));
        }
    }
    assert!(premia["gamma"].q95 < 0.0, "{premia:?}");

    // The premia over time are those of the true parameters and states.
    let filter = simulated.filter();
    for (day, found) in days.iter().enumerate().skip(5) {
        let [market, returns] = [RISK_NEUTRAL, PHYSICAL]
            .map(|values| filter.shape(&simulated.scenario(values, day)).unwrap());
        assert_near(found.implied_vol, market.level, 0.02 * market.level);
        assert_near(found.returns_vol, returns.level, 0.06 * returns.level);
        assert_near(
            found.skew_premium,
            market.skew - returns.skew,
            0.3 * (market.skew - returns.skew),
        );
    }
}

#[test]
fn one_wild_smile_does_not_throw_the_fit() {
    let mut simulated = Simulated::new(12);
    let calm = simulated.forecast_errors();
    // The skew of the ninth day is turned round, and steep.
    mark_up(&mut simulated.chains[8], |strike| {
        libm::exp(8.0 * (strike - 1.0))
    });
    let shaken = simulated.forecast_errors();
    assert!(
        shaken[8] > 4.0 && shaken[9] < calm[9] + 0.7,
        "{calm:?} {shaken:?}"
    );
}

#[test]
fn a_jump_that_no_return_explains_is_followed_at_once() {
    let mut simulated = Simulated::new(8);
    for chain in &mut simulated.chains[5..] {
        mark_up(chain, |_| 3.0);
    }
    let errors = simulated.forecast_errors();
    assert!(
        errors[5] > 25.0 && errors[6].max(errors[7]) < 5.0,
        "{errors:?}"
    );
}

/// Random-walk Metropolis on one chain's exact posterior: the returns' likelihood and the model's
/// priors, the premia's prior, and the cells' likelihood at the prices of each point.
#[test]
fn the_approximation_agrees_with_a_full_sampler() {
    const STEPS: usize = 12_000;
    let simulated = Simulated::new(1);
    let chain = &simulated.chains[0];
    let model = simulated.model.discrete().unwrap();
    let data = ModelWithData::new(model, simulated.history(0));
    let before = simulated.filter();
    let mut after = simulated.filter();
    let update = after.step(&simulated.days(), 0).unwrap().1.unwrap();

    let free = before.parameters().end;
    let rest = before.level() + 1 - free;
    let precision = inverse(
        &before
            .belief
            .covariance
            .view((free, free), (rest, rest))
            .into(),
    )
    .unwrap();
    let quoted = before.quoted(chain).unwrap();
    let physical = |x: &DVector<f64>| before.coordinates.point(0..free, x.as_slice());
    let log_density = |x: &DVector<f64>| {
        let point = physical(x);
        let nudged = physical(&x.add_scalar(1e-6));
        let slopes = before
            .coordinates
            .parameters
            .iter()
            .map(|each| nudged[each.index] - point[each.index]);
        let gap = (x - &before.belief.mean).rows(free, rest).into_owned();
        let errors = quoted.errors(&[before.to_market() * x]).unwrap().remove(0);
        let squares =
            errors.map_or(f64::INFINITY, |errors| errors.norm_squared()) / update.error_variance;
        let prior = model.parameters().log_prior(&point) + slopes.map(libm::log).sum::<f64>();
        prior + data.log_likelihood(&point) - (gap.dot(&(&precision * &gap)) + squares) / 2.0
    };

    let rng = &mut Stream::new(2).rng();
    let steps = after
        .belief
        .draws(&vec![DVector::zeros(0); STEPS], rng)
        .unwrap();
    let mut x = after.belief.mean.clone();
    let mut present = log_density(&x);
    let mut exact = Vec::new();
    for step in steps {
        let proposal = &x + (step - &after.belief.mean) * 0.55;
        let proposed = log_density(&proposal);
        if libm::log(rng.random()) < proposed - present {
            (x, present) = (proposal, proposed);
        }
        exact.push((
            physical(&x),
            before.scenario(&(before.to_market() * &x)).unwrap(),
        ));
    }
    let draws = after.draws(chain, &update).unwrap();
    let approximate = Vec::from_iter(draws.into_iter().map(|draw| (draw.physical, draw.market)));

    let pricing = simulated
        .model
        .smooth_pricing(&chain.grid, &approximate[0].1, Stream::new(0));
    let figures = |(physical, market): &(Vec<f64>, Scenario)| {
        let values = pricing(std::slice::from_ref(market), false)
            .remove(0)
            .unwrap();
        let first = model.next_variance(&market.point, &market.state, Day::new(0.0, 1));
        [&physical[1..], &market.point[1..], &[first], &values].concat()
    };
    let exact = Vec::from_iter(exact.iter().step_by(12).map(figures));
    let approximate = Vec::from_iter(approximate.iter().map(figures));
    for k in 0..exact[0].len() {
        let [(mean, sd), (own_mean, own_sd)] = [&exact, &approximate]
            .map(|rows| mean_and_sd(&Vec::from_iter(rows.iter().map(|row| row[k]))));
        assert_near(own_mean, mean, 0.5 * sd + 1e-12);
        assert_near(own_sd, sd, 0.35 * sd + 1e-12);
    }
}
