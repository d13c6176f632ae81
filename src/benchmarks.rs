//! The hot paths on the benchmarks' case, for `benches/` alone. This is not part of the API.

use std::hint::black_box;
use std::path::Path;

use crate::data::{ReturnKind, SeriesOptions, read_series};
use crate::inference::{Method, SamplerSettings, maximise_likelihood, sample_posterior};
use crate::market::Carry;
use crate::model::{
    Context, Day, DiscreteModel, Discretisation, Draws, ErrorSpec, Errors, Family, Heston, History,
    Interval, MeanSpec, Measure, ModelSpec, ModelWithData, Prior, PriorSpec, Scenarios, Scheme,
    VarianceKind,
};
use crate::numerics::{LaneRng, LaneSeed, Lanes, Packs, Stream, WIDTH, in_lanes};
use crate::pricing::{
    ContractPricer, Grid, HestonProcess, Market, MonteCarlo, OptionType, Pricer, Terms,
    Thoroughness, Valuation,
};
use crate::stats;

const MARKET: Market = Market {
    spot: 1.0,
    rate: 0.03,
    dividend_yield: 0.0,
    days_per_year: 252.0,
};

/// An AR(1) model of the last returns of the bundled S&P 500.
pub struct Case {
    model: DiscreteModel,
    returns: Vec<f64>,
}

impl Case {
    /// GJR with normal errors and uniform priors.
    pub fn gjr(count: usize) -> Self {
        let uniform = |lower, upper| {
            PriorSpec::Free(Prior {
                family: Family::Uniform { lower, upper },
                bounds: Interval::ALL,
                subject: None,
            })
        };
        let priors = [
            ("mu".into(), uniform(-1.0, 1.0)),
            ("rho".into(), uniform(-1.0, 1.0)),
            ("omega".into(), uniform(0.0001, 1.0)),
            ("alpha_pos".into(), uniform(0.0, 1.0)),
            ("alpha_neg".into(), uniform(0.0, 1.0)),
            ("beta".into(), uniform(0.0, 1.0)),
        ];
        Self::new(
            &ModelSpec {
                priors: priors.into(),
                ..ModelSpec::new(VarianceKind::Gjr)
            },
            count,
        )
    }

    /// The variance and the error distribution of these names, with default priors.
    pub fn named(variance: &str, errors: &str, count: usize) -> Self {
        let variance: VarianceKind = serde_json::from_value(variance.into()).expect("a variance");
        let errors: Errors = serde_json::from_value(errors.into()).expect("an error distribution");
        Self::new(
            &ModelSpec {
                errors: ErrorSpec::Named(errors),
                ..ModelSpec::new(variance)
            },
            count,
        )
    }

    fn new(spec: &ModelSpec, count: usize) -> Self {
        let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("data/sp500.csv");
        let all = read_series(&file, &SeriesOptions::default())
            .expect("the bundled data")
            .returns;
        let returns = all[all.len() - count..].to_vec();
        let sample = Some(stats::mean_and_sd(&returns));
        let context = Context {
            sample,
            ..MARKET.context(ReturnKind::Simple)
        };
        Self {
            model: DiscreteModel::new(spec, context).expect("a valid model"),
            returns,
        }
    }

    fn sample(&self) -> ModelWithData<'_> {
        ModelWithData::new(&self.model, History::new(&self.returns, None))
    }

    /// In percent.
    pub fn returns(&self) -> &[f64] {
        &self.returns
    }

    /// Typical values of the parameters, in the model's order.
    pub fn guess(&self) -> Vec<f64> {
        self.model.parameters().guess().split_off(1)
    }

    /// At each row of parameters.
    pub fn log_likelihoods(&self, rows: &[Vec<f64>]) -> Vec<f64> {
        self.sample().log_likelihoods(&points(rows))
    }

    /// Four chains of the default sampler, warm-up included.
    pub fn draws(&self, per_chain: usize) -> Draws {
        self.sampled(&SamplerSettings {
            draws: per_chain,
            ..SamplerSettings::new(Method::Independence)
        })
    }

    /// Runs sweeps of one chain, and gives the number of points that they score.
    pub fn griddy_gibbs(&self, sweeps: usize) -> usize {
        let settings = SamplerSettings {
            chains: 1,
            draws: sweeps,
            warmup: 0,
            ..SamplerSettings::new(Method::GriddyGibbs)
        };
        sweeps * self.sampled(&settings).names().len() * (settings.grid + 1)
    }

    fn sampled(&self, settings: &SamplerSettings) -> Draws {
        sample_posterior(&self.sample(), settings, Stream::new(1), &())
            .expect("a posterior")
            .draws
    }

    /// The maximum, found with all its standard errors.
    pub fn maximum_log_likelihood(&self) -> f64 {
        maximise_likelihood(&self.sample(), None, &())
            .ok()
            .flatten()
            .expect("a maximum")
            .log_likelihood
    }

    /// The next variance after the returns, at these parameters.
    pub fn next_variance(&self, parameters: &[f64]) -> f64 {
        self.sample()
            .filter(points(&[parameters.to_vec()]), &())
            .expect("no observer")
            .states
            .get(0, 0)
    }

    /// The 60-day call at the money, and its error, by the whole engine.
    pub fn call(&self, parameters: &[f64], paths: usize) -> (f64, f64) {
        let grid = Grid::new(
            &MARKET,
            ReturnKind::Simple,
            &[60],
            &[1.0],
            std::iter::repeat(1),
        );
        let value = &self
            .value(points(&[parameters.to_vec()]), &grid, paths, false)
            .values[0];
        (
            grid.contracts[0].price(OptionType::Call, value.time_value),
            value.error * grid.contracts[0].unit(),
        )
    }

    /// A pricer of the same call by the transform, refined to this tolerance.
    pub fn call_by_transform(&self, parameters: &[f64], tolerance: f64) -> impl Fn() -> (f64, f64) {
        let scenario = self.sample().filter(points(&[parameters.to_vec()]), &());
        let scenario = scenario.expect("no observer");
        move || {
            let grid = Grid::new(
                &MARKET,
                ReturnKind::Simple,
                &[60],
                &[1.0],
                std::iter::repeat(1),
            );
            let pricer = Pricer {
                model: &self.model,
                grid: &grid,
                monte_carlo: to_within(tolerance),
                stream: Stream::new(1),
                observer: &(),
            };
            let valuation = pricer.by_transform(
                self.model.markov(),
                &scenario,
                Thoroughness::of_quotes(false),
            );
            let value = &valuation.expect("no observer").expect("a transform").values[0];
            let contract = grid.contracts[0];
            (
                contract.price(OptionType::Call, value.time_value),
                value.error * contract.unit(),
            )
        }
    }

    /// Prices three strikes at three maturities over the stationary draws, densities included.
    pub fn price_posterior(&self, draws: &Draws) {
        let grid = Grid::new(
            &MARKET,
            ReturnKind::Simple,
            &[15, 30, 60],
            &[0.96, 1.0, 1.04],
            std::iter::repeat(1),
        );
        let points = self.model.parameters().points(draws);
        let is_stationary = points.map(|point| {
            self.model
                .moments()
                .expect("formulas")
                .is_stationary(point, Measure::Q)
        });
        let stationary: Vec<usize> = (0..points.len())
            .filter(|&index| is_stationary[index])
            .collect();
        black_box(self.value(points.select(&stationary), &grid, 50, true));
    }

    fn value(&self, points: Packs, grid: &Grid, paths: usize, is_posterior: bool) -> Valuation {
        let scenarios = self.sample().filter(points, &());
        let monte_carlo = MonteCarlo {
            paths,
            tolerance: None,
            is_posterior,
            with_intervals: is_posterior,
            volatility_unit: None,
        };
        let pricer = Pricer {
            model: &self.model,
            grid,
            monte_carlo,
            stream: Stream::new(1),
            observer: &(),
        };
        scenarios
            .and_then(|scenarios| pricer.by_paths(&scenarios))
            .expect("no observer")
    }
}

/// A price alone.
fn to_within(tolerance: f64) -> MonteCarlo {
    MonteCarlo {
        tolerance: Some(tolerance),
        ..MonteCarlo::plain(100, false)
    }
}

/// A pricer of a 90-day American put at the money, under Duan and Simonato's NGARCH and at a spot of 50.
pub fn american_put(tolerance: f64) -> impl Fn() -> (f64, f64) {
    let market = Market {
        spot: 50.0,
        rate: 0.05,
        days_per_year: 365.0,
        ..MARKET
    };
    let values = [
        ("lambda", 0.2),
        ("omega", 0.1),
        ("alpha", 0.1),
        ("gamma", -0.3),
        ("beta", 0.8),
    ];
    let spec = ModelSpec {
        mean: MeanSpec::Duan { ma: Vec::new() },
        priors: values
            .map(|(name, value)| (name.into(), PriorSpec::Fixed(value)))
            .into(),
        ..ModelSpec::new(VarianceKind::Ngarch)
    };
    let model = DiscreteModel::new(&spec, market.context(ReturnKind::Log)).expect("a valid model");
    let point = model.parameters().fixed_point().expect("it is fixed");
    let state = model.stated_state(&point, None, Some(0.1 / 0.091), None, Day::new(0.0, 1));
    let scenario = Scenarios::one(&point, &state);
    move || {
        let pricer = ContractPricer {
            model: &model,
            markov: model.markov().ok(),
            formula: None,
            knows_variance: true,
            with_boundaries: false,
            scenarios: &scenario,
            closes: &Carry::default().closes(&market, ReturnKind::Log, 90, None),
            monte_carlo: to_within(tolerance),
            stream: Stream::new(1),
            observer: &(),
        };
        let value = pricer.value(&Terms::new(OptionType::Put, 50.0, 90).american());
        let price = value.expect("no observer").price;
        (price.value, price.error)
    }
}

fn points(rows: &[Vec<f64>]) -> Packs {
    Packs::from_fn(rows[0].len() + 1, rows.len(), |i, slot| {
        slot.checked_sub(1).map_or(0.0, |k| rows[i][k])
    })
}

/// The least bulk effective sample size over the parameters.
pub fn least_ess(draws: &Draws) -> f64 {
    let each = draws
        .names()
        .iter()
        .filter_map(|name| stats::bulk_ess(draws.by_chain(name)?));
    each.fold(f64::INFINITY, f64::min)
}

/// Heston calls at a spot of 100, by maturity and strike. Their Greeks are found too.
pub fn heston_calls(calendar_days: &[usize], strikes: &[f64]) -> Vec<f64> {
    let market = Market {
        spot: 100.0,
        days_per_year: 365.0,
        ..MARKET
    };
    let grid = Grid::new(
        &market,
        ReturnKind::Log,
        calendar_days,
        strikes,
        std::iter::empty(),
    );
    let process = HestonProcess {
        point: Heston {
            mu: 0.0,
            v0: 0.04,
            kappa: 1.5,
            theta: 0.04,
            sigma: 0.5,
            rho: -0.7,
            lambda: 0.0,
        },
        discretisation: Discretisation {
            scheme: Scheme::Qe,
            substeps: 1,
        },
        period: market.days_per_year.recip(),
    };
    let values = grid.contracts.iter().zip(process.figures(&grid.contracts));
    values
        .map(|(contract, [time_value, ..])| contract.price(OptionType::Call, time_value))
        .collect()
}

/// Draws at least `count` standard normals.
pub fn draw_normals(count: usize) {
    let seed = LaneSeed::independent(&mut Stream::new(1).rng());
    in_lanes!(|simd| {
        let mut rng = LaneRng::new(simd, seed);
        let mut block = [Lanes::splat(simd, 0.0); 60];
        for _ in 0..count.div_ceil(block.len() * WIDTH) {
            rng.fill_normal(&mut block);
            black_box(&block);
        }
    });
}
