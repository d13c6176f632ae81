"""A model of returns, before it has seen any."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Literal, TypedDict, Unpack, get_args

import pandas as pd

from volbayes._errors import InputError, warn_of
from volbayes._fit import Fit
from volbayes._inputs import check_keywords, plain, to_count
from volbayes._recipe import Recipe
from volbayes._regressors import Regressor, completed, selected
from volbayes._replications import Replications
from volbayes._sample import Sample
from volbayes._series import FrameLike, SeriesLike, to_series
from volbayes._wording import as_arguments
from volbayes._work import Work
from volbayes.types import Invalid, Method, ModelOptions, Number, ReturnKind, Units, VarianceKind

ESTIMATORS = ("bayes", "mle", "indirect")
SAMPLERS = get_args(Method)
# For each chain, as in Stan.
DRAWS = 1000
# The independence sampler's warm-up in a config, which longer chains do not need more than.
MAX_WARMUP = 4000


class DataOptions(TypedDict, total=False):
    """How prices or returns are read."""

    units: Units | None
    """Those of `returns`."""
    return_kind: ReturnKind | None
    """Which returns are made from the closes, or which were given; by default, simple ones."""
    days_per_year: Number | None
    """The returns in a year; by default as the dates show, or else 252."""
    rate: Number | None
    """The risk-free rate, as an annual decimal. The means "duan" and "heston-nandi" need it."""
    dividend_yield: Number | None
    """In the units of `rate`."""
    invalid: Invalid | None
    """"skip" drops prices at or below zero, and counts them."""


class Model:
    """A variance, a mean, an error distribution and their priors.

    The keywords are the keys of a config's `[[model]]`. The defaults are an AR(1) mean, normal
    errors, and weak priors that follow the scale of the returns. Parameters are for returns in
    percent, and a bare number in `priors` fixes one.
    """

    def __init__(
        self,
        variance: VarianceKind,
        *,
        regressors: Sequence[Regressor] = (),
        **keys: Unpack[ModelOptions],
    ) -> None:
        if "estimators" in keys:
            raise InputError("a model has no `estimators`", "choose one with `method` in `fit`")
        self._keys = plain({"variance": variance, **keys})
        self._regressors = completed(regressors)
        Recipe({"model": [self._keys]}, self._regressors).build()

    def fit(
        self,
        closes: "SeriesLike | None" = None,
        *,
        returns: "SeriesLike | None" = None,
        regressors: "FrameLike | None" = None,
        method: Literal["bayes", "mle", "indirect"] | Method | None = None,
        seed: int = 1,
        draws: int | None = None,
        chains: int | None = None,
        warmup: int | None = None,
        thin: int | None = None,
        threads: int | None = None,
        progress: bool | None = None,
        **reading: Unpack[DataOptions],
    ) -> Fit:
        """Fits the model to closing prices, or to `returns` with their `units`.

        `method` is "bayes" by default, or the name of a sampler, or "mle". A posterior has 4
        `chains` of 1,000 `draws`. The `seed` decides the fit and its answers, and `threads` none.
        `progress` shows by default in a notebook or a terminal, after a second.

        Bad input raises `InputError`, and each doubt is a `StudyWarning`.
        """
        work = Work(threads, progress)
        sampler = {"draws": draws, "chains": chains, "warmup": warmup, "thin": thin}
        recipe = self._recipe(method, seed, sampler)
        model = recipe.build()
        sample = _read(closes, returns, reading, selected(regressors, recipe.columns))
        with as_arguments(recipe.columns):
            fit = Fit(model.fit(sample.core, work), recipe, sample, work)
        warn_of(fit.warnings)
        return fit

    def prior_predictive(
        self,
        closes: "SeriesLike | None" = None,
        *,
        returns: "SeriesLike | None" = None,
        regressors: "FrameLike | None" = None,
        draws: int = 1000,
        seed: int = 1,
        **reading: Unpack[DataOptions],
    ) -> Replications:
        """Draws from the prior, each with a simulated series as long as the data.

        The data give the default priors their scale, and the checks their observed values.
        """
        recipe = self._recipe(None, seed, {})
        sample = _read(closes, returns, reading, selected(regressors, recipe.columns))
        replicate = partial(recipe.build().replicate, sample.core)
        return Replications(replicate, draws, sample.index, Work())

    def _recipe(self, method: str | None, seed: int, given: dict[str, int | None]) -> Recipe:
        if method not in (None, *ESTIMATORS, *SAMPLERS):
            cure = f"choose from {', '.join(map(repr, ESTIMATORS + SAMPLERS))}"
            raise InputError(f"there is no method {method!r}", cure)
        sampler: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
        model = dict(self._keys)
        if method is not None:
            model["estimators"] = [method if method in ESTIMATORS else "bayes"]
        is_sampled = method in (None, "bayes", *SAMPLERS) and model["variance"] != "heston"
        if is_sampled:
            sampler["method"] = method if method in SAMPLERS else "independence"
        if sampler.get("method") == "independence":
            draws = to_count("draws", sampler.setdefault("draws", DRAWS))
            sampler.setdefault("warmup", min(max(draws, DRAWS), MAX_WARMUP))
        config = {"model": [model], "sampler": sampler or None, "seed": to_count("seed", seed, 0)}
        return Recipe(plain(config), self._regressors)

    def __repr__(self) -> str:
        keys = {**self._keys, "regressors": self._regressors or None}
        variance = keys.pop("variance")
        given = "".join(f", {key}={value!r}" for key, value in keys.items() if value is not None)
        return f"volbayes.Model({variance!r}{given})"


def _read(
    closes: "SeriesLike | None",
    returns: "SeriesLike | None",
    given: DataOptions,
    regressors: pd.DataFrame | None,
) -> Sample:
    check_keywords(given, DataOptions)
    values = closes if returns is None else returns
    if values is None or (closes is not None and returns is not None):
        raise TypeError("give either closing prices, or `returns` with their `units`")
    if returns is None and given.get("units"):
        raise InputError("`units` are those of returns", "pass the values as `returns=`")
    data = {
        "kind": "prices" if returns is None else "returns",
        "units": given.get("units"),
        "returns": given.get("return_kind"),
        "invalid": given.get("invalid"),
    }
    market = {key: given.get(key) for key in ("rate", "dividend_yield", "days_per_year")}
    with as_arguments():
        keys = plain({"data": data, "market": market})
    return Sample.of(to_series(values), keys).joined_to(regressors)
