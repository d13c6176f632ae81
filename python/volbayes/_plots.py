"""A fit's figures, drawn in the user's own matplotlib style from its public answers."""

import math
from collections.abc import Callable
from statistics import NormalDist
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from volbayes._clock import is_dated, to_times
from volbayes._errors import InputError, optional
from volbayes._inputs import to_count

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from volbayes._fit import Fit

Kind: TypeAlias = Literal[
    "volatility", "forecast", "residuals", "parameters", "trace", "checks", "news-impact", "regimes"
]

VOLATILITY = "Volatility (% per period)"
HORIZON = 20
LAGS = 20
STATISTICS = {
    "sd": "Standard deviation",
    "skewness": "Skewness",
    "kurtosis": "Kurtosis",
    "acf_squares": "Autocorrelation of squares",
    "leverage": "Leverage",
    "worst_day": "Worst return",
}


def plot(fit: "Fit", kind: Kind, horizon: int | None) -> "Figure":
    periods = HORIZON if horizon is None else to_count("horizon", horizon)
    painters: dict[Kind, Callable[[Figure, Fit], None]] = {
        "volatility": _volatility,
        "forecast": lambda figure, fit: _forecast(figure, fit, periods),
        "residuals": _residuals,
        "parameters": _parameters,
        "trace": _trace,
        "checks": _checks,
        "news-impact": _news_impact,
        "regimes": _regimes,
    }
    if kind not in painters:
        cure = f"choose from {', '.join(map(repr, painters))}"
        raise InputError(f"there is no plot {kind!r}", cure)
    if horizon is not None and kind != "forecast":
        raise InputError(f"`horizon` has no effect on the plot {kind!r}", "remove it")
    pyplot = optional("matplotlib.pyplot", "plot")
    figure: Figure = pyplot.figure(figsize=(9, 5), layout="constrained")
    try:
        painters[kind](figure, fit)
    except BaseException:
        pyplot.close(figure)
        raise
    figure.suptitle(fit.name, parse_math=False)
    return figure


def _volatility(figure: "Figure", fit: "Fit") -> None:
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[1, 2])
    times = _times(fit.returns.index)
    top.plot(times, fit.returns.to_numpy(), color="0.4", linewidth=0.5)
    top.set_ylabel("Return (%)")
    _band(bottom, times, fit.volatility_band, "Volatility")
    bottom.set(ylabel=VOLATILITY, ylim=(0, None))
    bottom.legend()


def _forecast(figure: "Figure", fit: "Fit", horizon: int) -> None:
    forecast = fit.forecast(horizon).rename(columns={"variance": "q50"})
    past = fit.volatility.to_numpy()[-max(3 * horizon, 60) :]
    axes = figure.subplots()
    axes.plot(np.arange(1 - len(past), 1), past, color="0.4", label="Fitted")
    _band(axes, forecast.index, forecast**0.5, "Forecast", marker="o" if horizon < 5 else "")
    axes.set(xlabel="Periods from the last return", ylabel=VOLATILITY, ylim=(0, None))
    axes.legend()


def _residuals(figure: "Figure", fit: "Fit") -> None:
    residuals = fit.standardized_residuals
    values = residuals.to_numpy()
    panels = figure.subplot_mosaic([["series", "series"], ["quantiles", "squares"]])
    figure.set_figheight(6.5)
    panels["series"].plot(_times(residuals.index), values, linewidth=0.5)
    panels["series"].set_ylabel("Standardised residual")

    normal = [NormalDist().inv_cdf((rank + 0.5) / len(values)) for rank in range(len(values))]
    panels["quantiles"].plot(normal, np.sort(values), ".", markersize=3)
    panels["quantiles"].axline((0, 0), slope=1, color="0.4", linewidth=0.8)
    panels["quantiles"].set(xlabel="Normal quantile", ylabel="Residual quantile")

    squares = values**2 - np.mean(values**2)
    lags = range(1, min(LAGS, len(values) // 4) + 1)
    correlations = [squares[lag:] @ squares[:-lag] / (squares @ squares) for lag in lags]
    bound = 1.96 / math.sqrt(len(values))
    panels["squares"].axhspan(-bound, bound, color="0.9", label="95% of white noise")
    panels["squares"].bar(lags, correlations, width=0.4)
    panels["squares"].set(xlabel="Lag", ylabel="Autocorrelation of squares", xticks=lags[::2])
    panels["squares"].legend()


def _parameters(figure: "Figure", fit: "Fit") -> None:
    draws = fit.draws()
    prior = fit.prior_predictive(20_000).parameters
    for axes, name in zip(_grid(figure, draws.shape[1]), draws.columns, strict=True):
        low, high = np.quantile(draws[name], [0.001, 0.999])
        edges = np.linspace(low, high, 31)
        axes.hist(draws[name], edges.tolist(), density=True, alpha=0.7, label="Posterior")
        # The prior's density is of all its draws, and few of them may lie within the panel.
        counts, wide = np.histogram(prior[name], edges[::5])
        axes.stairs(
            counts / np.diff(wide) / len(prior), wide, baseline=None, color="k", label="Prior"
        )
        axes.set(title=name, yticks=[])
    _legend(figure)


def _trace(figure: "Figure", fit: "Fit") -> None:
    draws = fit.draws()
    for axes, name in zip(_grid(figure, draws.shape[1]), draws.columns, strict=True):
        axes.plot(draws[name].unstack("chain"), linewidth=0.4, alpha=0.7)
        axes.set_title(name)
    figure.supxlabel("Draw, with a colour for each chain", fontsize="medium")


def _checks(figure: "Figure", fit: "Fit") -> None:
    checks = fit.posterior_predictive().checks
    panels = figure.subplots(len(checks))
    for axes, (name, row) in zip(panels, checks.iterrows(), strict=True):
        axes.plot(
            row[["q05", "q95"]], [0, 0], linewidth=7, alpha=0.4, label="90% of simulated series"
        )
        axes.plot(row["q50"], 0, "|", color="C0", markersize=14, label="Their median")
        axes.plot(row["observed"], 0, "o", color="C3", label="Observed")
        axes.set_yticks([0], [STATISTICS[str(name)]])
        axes.spines[["top", "left", "right"]].set_visible(False)
        axes.tick_params(left=False)
    _legend(figure)


def _news_impact(figure: "Figure", fit: "Fit") -> None:
    curve = fit.news_impact()
    axes = figure.subplots()
    _band(axes, curve.index, curve, "Variance")
    axes.set(xlabel="Today's shock (%)", ylabel="Next variance (% squared)")
    axes.legend()


def _regimes(figure: "Figure", fit: "Fit") -> None:
    probabilities = fit.regime_probabilities
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[1, 2])
    times = _times(fit.returns.index)
    top.plot(times, fit.returns.to_numpy(), color="0.4", linewidth=0.5)
    top.set_ylabel("Return (%)")
    labels = [f"Regime {regime}" for regime in probabilities.columns]
    bottom.stackplot(times, probabilities.to_numpy().T, labels=labels, linewidth=0)
    bottom.set(ylabel="Probability", ylim=(0, 1))
    bottom.legend(loc="lower left")


def _band(axes: "Axes", x: Any, band: pd.DataFrame, label: str, marker: str = "") -> None:
    [line] = axes.plot(x, band["q50"].to_numpy(), linewidth=1, label=label, marker=marker)
    if (band["q05"] < band["q95"]).any():
        shade: dict[str, Any] = {"color": line.get_color(), "alpha": 0.25, "linewidth": 0}
        axes.fill_between(x, band["q05"], band["q95"], label="90% credible interval", **shade)


def _grid(figure: "Figure", count: int) -> "list[Axes]":
    columns = count if count <= 3 else 2 if count == 4 else 3
    rows = math.ceil(count / columns)
    figure.set_figheight(1 + 2 * rows)
    return [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def _legend(figure: "Figure") -> None:
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=3, frameon=False)


def _times(index: "pd.Index[Any]") -> "pd.Index[Any]":
    return to_times(index) if is_dated(index) else index
