//! Likelihoods and maxima that are known from plain loops, from arch 9.0 and from published fits.

use volbayes::ndarray::{Array1, Axis};
use volbayes::{Data, Enters, Estimator, Fit, Model, ReturnKind, results::ParameterFigures};

use crate::support::{assert_near, fixed, model, next_variance, outside_column, recent_data};

/// A parameter's name, its value at a fixed point, its estimate, and that one's Hessian standard
/// error or else 0.
type Row = (&'static str, f64, f64, f64);

/// Holds a model to the log-likelihood and the next variance at the fixed point, and to the maximum.
fn check(model: &Model, data: &Data, [at_fixed, next, highest]: [f64; 3], rows: &[Row]) -> Fit {
    let values = Vec::from_iter(rows.iter().map(|row| (row.0, row.1)));
    let fit = fixed(model.clone(), &values).fit(data).unwrap();
    assert_near(
        "the likelihood",
        fit.log_likelihood().unwrap(),
        at_fixed,
        2e-6,
    );
    assert_near("the next variance", next_variance(&fit), next, 1e-7);

    let fit = model.clone().estimator(Estimator::Mle).fit(data).unwrap();
    assert_near("the maximum", fit.log_likelihood().unwrap(), highest, 2e-3);
    let parameters = fit.summary().parameters;
    for &(name, _, estimate, se) in rows {
        let ParameterFigures::Mle(found) = &parameters[name] else {
            panic!("{name} has no maximum");
        };
        assert_near(name, found.estimate, estimate, (0.03 * se).max(5e-4));
        if se > 0.0 {
            assert_near(name, found.se_hessian.unwrap(), se, 0.02 * se);
        }
    }
    fit
}

fn on_sp500(keys: &str, figures: [f64; 3], rows: &[Row]) {
    check(&model(keys), &recent_data(5030), figures, rows);
}

fn outside_returns(name: &str) -> Data {
    Data::from_returns(&outside_column(name, 1), ReturnKind::Log).unwrap()
}

#[test]
fn aparch() {
    let rows = [
        ("mu", 0.03, 0.014_920_78, 0.0),
        ("omega", 0.025, 0.025_459_77, 0.002_75),
        ("alpha", 0.08, 0.084_074_39, 0.005_88),
        ("gamma", 0.7, 1.0, 0.0),
        ("beta", 0.9, 0.908_645_4, 0.006_24),
        ("power", 1.3, 1.047_341, 0.0915),
    ];
    let figures = [-6_818.659_042_83, 2.795_732_351_84, -6_798.903_828];
    on_sp500("variance = 'aparch', mean = 'constant'", figures, &rows);
}

#[test]
fn tarch() {
    let rows = [
        ("mu", 0.03, 0.014_354_41, 0.0),
        ("omega", 0.025, 0.025_816_81, 0.002_67),
        ("alpha_pos", 0.02, 0.0, 0.0),
        ("alpha_neg", 0.17, 0.170_619_6, 0.0106),
        ("beta", 0.9, 0.909_801_6, 0.005_71),
    ];
    let figures = [-6_810.754_867_4, 2.965_287_717_34, -6_799.045_170];
    on_sp500("variance = 'tarch', mean = 'constant'", figures, &rows);
}

#[test]
fn gjr_with_two_lags_of_the_shock() {
    let rows = [
        ("mu", 0.03, 0.017_439_58, 0.0112),
        ("omega", 0.025, 0.020_625_32, 0.002_78),
        ("alpha_pos", 0.01, 0.0, 0.0),
        ("alpha_pos2", 0.03, 0.0, 0.0),
        ("alpha_neg", 0.12, 0.158_288_6, 0.0269),
        ("alpha_neg2", 0.08, 0.031_425, 0.0288),
        ("beta", 0.86, 0.888_054_7, 0.009_22),
    ];
    let figures = [-6_837.977_303_07, 3.410_017_576_38, -6_822.624_257];
    on_sp500("variance = 'gjr', q = 2, mean = 'constant'", figures, &rows);
}

#[test]
fn ewma() {
    let rows = [
        ("mu", 0.0, 0.048_298_01, 0.012),
        ("decay", 0.94, 0.939_101_2, 0.004_18),
    ];
    let figures = [-7_016.253_902_55, 3.138_323_511_62, -7_008.149_137];
    on_sp500("variance = 'ewma', mean = 'constant'", figures, &rows);
}

#[test]
fn component_garch() {
    let rows = [
        ("mu", 0.05, 0.057_592_34, 0.0112),
        ("omega", 0.008, 0.005_182_194, 0.001_48),
        ("rho_long", 0.994, 0.995_652_2, 0.0015),
        ("phi", 0.035, 0.035_560_4, 0.009_43),
        ("alpha", 0.07, 0.075_806_59, 0.0113),
        ("beta", 0.87, 0.870_648_2, 0.0177),
    ];
    let figures = [-6_933.047_894_56, 3.282_180_697_1, -6_926.168_189];
    on_sp500("variance = 'component', mean = 'constant'", figures, &rows);
}

#[test]
fn figarch() {
    let rows = [
        ("mu", 0.05, 0.058_437_83, 0.0112),
        ("omega", 0.04, 0.034_744_18, 0.006_63),
        ("phi", 0.1, 0.086_615_89, 0.0375),
        ("d", 0.5, 0.549_245_9, 0.06),
        ("beta", 0.5, 0.558_905_9, 0.0689),
    ];
    let figures = [-6_928.337_831_23, 3.825_107_183_89, -6_926.248_402];
    on_sp500("variance = 'figarch', mean = 'constant'", figures, &rows);
}

#[test]
fn two_factors_have_the_likelihood_of_a_plain_loop() {
    let values = [
        ("mu", 0.02),
        ("omega", 0.02),
        ("alpha", 0.07),
        ("gamma", -1.5),
        ("beta", 0.65),
        ("alpha2", 0.004),
        ("gamma2", -0.4),
        ("beta2", 0.98),
    ];
    let data = recent_data(500);
    let fit = fixed(model("variance = 'ngarch2', mean = 'constant'"), &values)
        .fit(&data)
        .unwrap();
    let [mut fast, mut slow] = [data.summary().sd.powi(2) / 2.0; 2];
    let mut sum = 0.0;
    for y in data.returns() {
        let h = fast + slow;
        let z = (y - 0.02) / h.sqrt();
        sum -= ((std::f64::consts::TAU * h).ln() + z * z) / 2.0;
        fast = 0.02 + 0.65 * fast + 0.07 * h * (z - 1.5).powi(2);
        slow = 0.98 * slow + 0.004 * h * (z - 0.4).powi(2);
    }
    assert_near("the likelihood", fit.log_likelihood().unwrap(), sum, 1e-9);
    assert_near("the next variance", next_variance(&fit), fast + slow, 1e-10);
}

/// The regimes last a day or two, and the wilder one is explosive by itself.
#[test]
fn garch_in_two_regimes() {
    let rows = [
        ("omega_1", 0.005, 0.0, 0.0),
        ("alpha_1", 0.04, 0.031_423_29, 0.0118),
        ("beta_1", 0.92, 0.914_163_1, 0.0362),
        ("omega_2", 0.08, 0.034_296_16, 0.0112),
        ("alpha_2", 0.1, 0.167_049_7, 0.0353),
        ("beta_2", 0.88, 0.866_766, 0.0208),
        ("p11", 0.98, 0.200_580_6, 0.149),
        ("p22", 0.97, 0.458_628_6, 0.145),
    ];
    let calm = 0.163_936_903_034 * 0.98 + 0.836_063_096_966 * 0.03;
    let next = calm * 1.796_043_164_37 + (1.0 - calm) * 3.914_524_627_92;
    let model = model("variance = 'garch', regimes = 2, mean = 'zero'");
    let fit = check(
        &model,
        &recent_data(5030),
        [-6_919.018_912_87, next, -6_847.418_506],
        &rows,
    );
    assert_near(
        "the persistence",
        fit.summary().persistence.unwrap().q50,
        0.986,
        1e-3,
    );
}

/// The fixed point is the published fit of Ardia and others (2019).
#[test]
#[ignore = "reads outside data"]
fn gjr_in_two_regimes_on_the_smi() {
    let rows = [
        ("omega_1", 0.2071, 0.206_317_7, 0.0486),
        ("alpha_pos_1", 0.0005, 0.0, 0.0),
        ("alpha_neg_1", 0.2142, 0.212_383_9, 0.0612),
        ("beta_1", 0.5264, 0.529_168_8, 0.099),
        ("omega_2", 0.0922, 0.091_668_97, 0.0346),
        ("alpha_pos_2", 0.0052, 0.003_877_141, 0.0182),
        ("alpha_neg_2", 0.1568, 0.158_316_5, 0.0398),
        ("beta_2", 0.8716, 0.873_219_7, 0.0354),
        ("p11", 0.9977, 0.997_72, 0.001_41),
        ("p22", 0.9973, 0.997_334_392, 0.001_67),
        ("nu", 9.2469, 9.223_18, 1.33),
    ];
    let calm = 0.820_701_351_677 * 0.9977 + 0.179_298_648_323 * 0.0027;
    let next = calm * 0.521_950_221_642 + (1.0 - calm) * 1.482_411_583_98;
    let model = model("variance = 'gjr', regimes = 2, mean = 'zero', errors = 'student-t'");
    let data = outside_returns("benchmarks/smi_msgarch.csv");
    check(
        &model,
        &data,
        [-3_352.420_449_87, next, -3_352.397_049],
        &rows,
    );
}

/// The fixed point is Laurent's (2004) published maximum, and the errors are his.
#[test]
#[ignore = "reads outside data"]
fn laurents_aparch_benchmark() {
    let rows = [
        ("mu", 0.040_16, 0.040_16, 0.014_08),
        ("omega", 0.040_28, 0.040_28, 0.005_58),
        ("alpha", 0.151_89, 0.151_89, 0.011_88),
        ("gamma", 0.468_92, 0.468_92, 0.049_69),
        ("beta", 0.847_13, 0.847_13, 0.010_96),
        ("power", 1.334_03, 1.334_03, 0.138_14),
    ];
    let data = outside_returns("benchmarks/nikkei.csv");
    let model = model("variance = 'aparch', mean = 'constant', start = 'residual'");
    let fit = check(
        &model,
        &data,
        [-6_549.457_516_67, 7.298_537_100_08, -6_549.457_516],
        &rows,
    );
    for (name, published, ..) in rows {
        assert_near(name, fit.estimates()[name].estimate, published, 5e-5);
    }
}

/// The fixed point of the second is the published fit of Hansen, Huang and Shek (2012).
#[test]
#[ignore = "reads outside data"]
fn realized_garch_on_spy() {
    const FILE: &str = "benchmarks/spy_realized.csv";
    let measures = Array1::from(outside_column(FILE, 2)).insert_axis(Axis(1));
    let data = outside_returns(FILE).regressors(&measures).unwrap();
    let model = model("variance = 'realized', mean = 'zero'").regressor(0, Enters::Variance, 1);
    let first = [
        ("omega", 0.06, 0.070_486_31, 0.0204),
        ("beta", 0.55, 0.529_448, 0.0256),
        ("gamma", 0.41, 0.432_725_3, 0.0281),
        ("xi0", -0.18, -0.193_684_6, 0.0391),
        ("phi", 1.04, 1.025_403, 0.0401),
        ("tau1", -0.07, -0.061_001_85, 0.0097),
        ("tau2", 0.07, 0.074_372_11, 0.006_29),
        ("sigma_u", 0.38, 0.383_317_2, 0.006_65),
    ];
    let second = [
        ("omega", 0.0412, 0.045_336_99, 0.0137),
        ("beta", 0.7012, 0.705_606_5, 0.038),
        ("gamma", 0.4507, 0.476_887_2, 0.029),
        ("gamma2", -0.176, -0.203_514, 0.045),
        ("xi0", -0.18, -0.191_052_6, 0.0391),
        ("phi", 1.0375, 1.027_023, 0.0402),
        ("tau1", -0.0678, -0.061_665_54, 0.009_67),
        ("tau2", 0.0702, 0.071_918_25, 0.006_22),
        ("sigma_u", 0.3813, 0.381_571_8, 0.006_62),
    ];
    let short = check(
        &model,
        &data,
        [-2_741.574_403_63, 0.636_477_107_771, -2_740.317_411],
        &first,
    );
    let long = check(
        &model.q(2),
        &data,
        [-2_731.757_260_15, 0.655_113_574_089, -2_730.918_642],
        &second,
    );

    let (comparison, _) = Fit::compare(&[("short", &short), ("long", &long)]).unwrap();
    for (compared, of_returns) in comparison
        .models
        .iter()
        .zip([-1_975.720_584, -1_973.906_967])
    {
        assert_near(
            "the returns' part",
            compared.log_likelihood.unwrap(),
            of_returns,
            0.01,
        );
    }
}
