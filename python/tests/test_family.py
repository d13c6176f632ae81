"""The further variances and the rolling risk figures, against arch."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from arch.bootstrap import MCS

import volbayes as vb

DATA = Path(__file__).parents[2] / "data"
CLOSES = pd.read_csv(DATA / "sp500.csv", index_col="date", parse_dates=True)["close"]
VIX = pd.read_csv(DATA / "vix.csv", index_col="date", parse_dates=True)

pytestmark = pytest.mark.filterwarnings("ignore::volbayes.StudyWarning")


def test_figarch_has_the_volatility_and_forecasts_of_arch():
    values = {"mu": 0.05, "omega": 0.04, "phi": 0.1, "d": 0.5, "beta": 0.5}
    ours = vb.Model("figarch", mean="constant", priors=values).fit(CLOSES)
    theirs = arch_model(ours.returns, vol="FIGARCH").fix(list(values.values()))
    np.testing.assert_allclose(ours.volatility[1100:], theirs.conditional_volatility[1100:], 1e-7)
    expected = theirs.forecast(horizon=20).variance.iloc[-1]
    np.testing.assert_allclose(ours.forecast(20)["variance"], expected, 1e-7)


def test_the_wild_regime_is_that_of_the_crisis_and_is_plotted():
    fit = vb.Model("constant", mean="constant", regimes=2).fit(CLOSES["2005":"2010"], method="mle")
    wild = fit.regime_probabilities[2]
    assert wild["2008-10"].min() > 0.99 > 0.01 > wild["2005-12"].max()
    figure = fit.plot("regimes")
    assert len(figure.axes[1].collections) == 2
    plt.close(figure)
    with pytest.raises(vb.InputError, match="no regimes"):
        vb.Model("ewma").fit(CLOSES["2018":], method="mle").plot("regimes")


def test_a_regressors_future_and_empirical_shocks_survive_an_update_and_a_file(tmp_path):
    def fit(**future):
        model = vb.Model("garch", shocks="empirical", regressors=[{"column": "close", **future}])
        first = model.fit(CLOSES["2017":"2018-12-27"], regressors=VIX, draws=250)
        return first.update(CLOSES["2018-12":], regressors=VIX)

    usual, stressed = fit(), fit(future=[80])
    ratios = stressed.forecast(5)["variance"] / usual.forecast(5)["variance"]
    assert ratios[1] == pytest.approx(1) and ratios[5] > 1.1
    stressed.save(tmp_path / "fit.zip")
    assert vb.Fit.load(tmp_path / "fit.zip").risk(5).var == stressed.risk(5).var


def test_the_model_confidence_set_is_that_of_arch():
    names = ["ewma", "garch", "gjr", "tarch", "component"]
    config = {
        "data": {"file": DATA / "sp500.csv", "from": "2012-01-01"},
        "model": [{"variance": name, "estimators": ["mle"]} for name in names],
        "rolling": {"window": 750, "step": 500, "horizons": [5]},
    }
    run = vb.run(config)
    losses = -run.table("rolling").pivot(index="date", columns="model", values="log_score")
    theirs = MCS(losses, 0.1, reps=4000, bootstrap="circular", seed=1)
    theirs.compute()
    ours = run.table("rolling_scores").set_index("model")["log_score_set"]
    np.testing.assert_allclose(ours[names], theirs.pvalues["Pvalue"][names], atol=0.04)
    assert list(run.table("horizon_scores")["periods"]) == [len(losses) // 5] * 5
