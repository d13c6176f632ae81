//! Criterion benchmarks of the kernels, on one thread. A throughput's element is one step.

mod plain;

use std::hint::black_box;
use std::time::Duration;

use criterion::{Criterion, Throughput};
use volbayes::benchmarks::{Case, draw_normals};

const MODELS: [(&str, &str); 7] = [
    ("garch", "normal"),
    ("gjr", "normal"),
    ("gjr", "student-t"),
    ("gjr", "ged"),
    ("str", "normal"),
    ("egarch", "normal"),
    ("ngarch", "normal"),
];

fn likelihood(criterion: &mut Criterion) {
    const POINTS: usize = 256;
    let mut group = criterion.benchmark_group("likelihood");
    group.throughput(Throughput::Elements(POINTS as u64 * 5029));
    for (variance, errors) in MODELS {
        let case = Case::named(variance, errors, 5030);
        let rows = plain::rows_near(&case.guess(), POINTS);
        group.bench_function(format!("{variance} {errors}"), |b| {
            b.iter(|| case.log_likelihoods(&rows))
        });
    }
    let case = Case::gjr(5030);
    let rows = plain::rows_near(&case.guess(), POINTS);
    let first_variance = plain::variance(case.returns());
    let each =
        |row: &Vec<f64>| plain::log_likelihood(case.returns(), first_variance, black_box(row));
    group.bench_function("gjr normal, plain loop", |b| {
        b.iter(|| rows.iter().map(each).sum::<f64>())
    });
}

fn paths(criterion: &mut Criterion) {
    const PATHS: usize = 409_600;
    let mut group = criterion.benchmark_group("paths");
    group.throughput(Throughput::Elements(PATHS as u64 * 60));
    for (variance, errors) in MODELS {
        let case = Case::named(variance, errors, 550);
        group.bench_function(format!("{variance} {errors}"), |b| {
            b.iter(|| case.call(&case.guess(), PATHS))
        });
    }
    group.bench_function("normals alone", |b| b.iter(|| draw_normals(PATHS * 60)));
}

fn estimation(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("estimation");
    let case = Case::gjr(5030);
    group.bench_function("4 x 5,000 draws", |b| b.iter(|| case.draws(5000)));
    group.bench_function("100 Griddy-Gibbs sweeps", |b| {
        b.iter(|| case.griddy_gibbs(100))
    });
    group.bench_function("maximum likelihood", |b| {
        b.iter(|| case.maximum_log_likelihood())
    });
}

fn main() {
    rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .use_current_thread()
        .build_global()
        .expect("no pool yet");
    let brief = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300));
    let mut criterion = brief
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    for group in [likelihood, paths, estimation] {
        group(&mut criterion);
    }
    criterion.final_summary();
}
