"""A fit's estimates, volatility, residuals and forecasts are those of arch."""

import numpy as np
import pytest
from arch import arch_model

import volbayes

# Our model, arch's, and our parameters in arch's order.
CASES = {
    "garch": ({"variance": "garch", "mean": "constant"}, {}, ["mu", "omega", "alpha", "beta"]),
    "ar-garch-t": (
        {"variance": "garch", "errors": "student-t"},
        {"mean": "AR", "lags": 1, "dist": "t"},
        ["mu", "rho", "omega", "alpha", "beta", "nu"],
    ),
    "gjr": (
        {"variance": "gjr", "mean": "constant"},
        {"o": 1},
        ["mu", "omega", "alpha_pos", "leverage", "beta"],
    ),
    "skew-t": (
        {"variance": "garch", "mean": "constant", "errors": "skew-t"},
        {"dist": "skewt"},
        ["mu", "omega", "alpha", "beta", "nu", "skew"],
    ),
    "two-shocks": (
        {"variance": "garch", "mean": "zero", "p": 1, "q": 2},
        {"mean": "Zero", "p": 2, "q": 1},
        ["omega", "alpha", "alpha2", "beta"],
    ),
}
# The two programs start their variances differently, and forget it within so many returns.
START = 300


@pytest.fixture(scope="module")
def returns(history):
    return 100 * history.pct_change().dropna()


@pytest.mark.parametrize("case", CASES)
def test_a_maximum_and_its_answers_are_archs(case, history, returns):
    keys, their_keys, order = CASES[case]
    fit = volbayes.Model(**keys).fit(history, method="mle")
    estimates = fit.parameters["estimate"]
    if "leverage" in order:
        estimates["leverage"] = estimates["alpha_neg"] - estimates["alpha_pos"]
    theirs = arch_model(returns, **their_keys)
    found = theirs.fit(disp="off", backcast=returns.var(ddof=0))
    assert fit.log_likelihood == pytest.approx(found.loglikelihood, abs=0.05)
    assert (abs(estimates[order].to_numpy() - found.params) < 0.05 * found.std_err).all()

    at_ours = theirs.fix(estimates[order].to_numpy())
    assert fit.volatility.index.equals(returns.index)
    assert np.allclose(fit.volatility[START:], at_ours.conditional_volatility[START:], rtol=1e-9)
    assert np.allclose(fit.standardized_residuals[START:], at_ours.std_resid[START:], atol=1e-9)
    expected = at_ours.forecast(horizon=20).residual_variance.iloc[-1]
    assert np.allclose(fit.forecast(20)["variance"], expected, rtol=1e-9)
    assert np.allclose(fit.forecast(20)["total_variance"], expected.cumsum(), rtol=1e-9)


def test_robust_errors_are_archs(history, returns):
    fit = volbayes.Model("garch", mean="constant").fit(history, method="mle")
    found = arch_model(returns).fit(disp="off", backcast=returns.var(ddof=0))
    assert np.allclose(fit.parameters["se"], found.std_err, rtol=0.01)


def test_a_long_samples_posterior_gives_nearly_archs_volatility(history, returns):
    fit = volbayes.Model("garch", mean="constant").fit(history)
    found = arch_model(returns).fit(disp="off")
    assert np.allclose(fit.volatility[START:], found.conditional_volatility[START:], rtol=0.03)
    forecast = fit.forecast(10)
    expected = found.forecast(horizon=10).variance.iloc[-1].to_numpy()
    assert ((forecast["q05"] < expected) & (expected < forecast["q95"])).all()
