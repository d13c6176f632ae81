"""A fit in ArviZ and in matplotlib."""

import typing
from pathlib import Path

import arviz
import numpy as np
import pytest
from matplotlib import pyplot

from volbayes import InputError, Model, _plots


@pytest.fixture(autouse=True)
def without_figures():
    yield
    pyplot.close("all")


def test_pointwise_densities_belong_to_their_own_draws_and_returns(closes):
    fit = Model("constant").fit(closes, draws=200)
    data = fit.to_arviz(thin=5, skip=3)
    mu, rho, h = (data.posterior[name].to_numpy()[..., None] for name in ("mu", "rho", "omega"))
    y = fit.returns.to_numpy()
    expected = -(np.log(2 * np.pi * h) + (y[3:] - mu - rho * y[2:-1]) ** 2 / h) / 2
    assert np.allclose(data.log_likelihood["returns"], expected, atol=1e-10)
    assert (data.observed_data["time"] == fit.returns.index[3:]).all()
    assert data.posterior_predictive["returns"].shape == expected.shape == (4, 40, 547)
    assert data.prior_predictive["returns"].shape == (1, 1000, 547)


def test_arviz_leaves_one_out_compares_and_checks(history, posterior):
    gjr = posterior.to_arviz(log_likelihood=True, thin=2)
    loo = arviz.loo(gjr)
    assert not loo.warning and 3 < loo.p_loo < 10
    garch = Model("garch", mean="constant").fit(history.iloc[-1001:]).to_arviz(thin=2, skip=1)
    assert list(arviz.compare({"garch": garch, "gjr": gjr}).index) == ["gjr", "garch"]
    assert len(arviz.plot_ppc(gjr, num_pp_samples=5).lines) > 5


def test_our_sensitivities_are_those_of_arvizs_importance_sampling(posterior):
    data = posterior.to_arviz(predictive=False)
    ours = posterior.sensitivity()
    for component in ("prior", "likelihood"):
        theirs = arviz.psens(data, component=component).to_pandas()
        assert np.allclose(ours[component], theirs[ours.index], rtol=0.03, atol=1e-3)


def test_the_prior_is_drawn_before_any_fit(closes):
    prior = Model("garch", priors={"beta": {"uniform": [0.5, 0.7]}}).prior_predictive(closes)
    assert prior.parameters["beta"].between(0.5, 0.7).all()
    assert prior.returns.index.equals(closes.index[1:]) and prior.returns.shape[1] == 1000
    assert prior.checks.loc["worst_day", "observed"] == pytest.approx(
        100 * closes.pct_change().min()
    )


# The plot of regimes needs a model that has them, and is in test_family.py.
@pytest.mark.parametrize("kind", sorted(set(typing.get_args(_plots.Kind)) - {"regimes"}))
def test_each_plot_is_a_figure_that_saves_as_pdf(kind, posterior):
    posterior.plot(kind).savefig("plot.pdf")
    assert Path("plot.pdf").read_bytes().startswith(b"%PDF")


def test_a_plot_holds_the_fits_own_figures(maximum, closes):
    [line] = maximum.plot().axes[1].lines
    assert list(line.get_ydata()) == list(maximum.volatility)
    _, line = maximum.plot("forecast", horizon=7).axes[0].lines
    assert np.allclose(line.get_ydata(), maximum.forecast(7)["volatility"])
    for index in (closes.index.to_period("D"), closes.index.strftime("%Y-%m-%d")):
        axes = Model("garch").fit(closes.set_axis(index), method="mle").plot().axes[1]
        assert len(axes.get_xticks()) < 15


def test_a_plot_that_cannot_be_made_leaves_no_figure(maximum):
    with pytest.raises(InputError, match='method="bayes"'):
        maximum.plot("trace")
    assert not pyplot.get_fignums()
