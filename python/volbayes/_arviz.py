"""Draws in ArviZ's groups."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from volbayes._errors import InputError, optional
from volbayes._replications import Replications

Group: TypeAlias = dict[str, NDArray[np.float64]]

OBSERVED = "returns"


def from_groups(groups: dict[str, Group], **labels: Any) -> Any:
    """`InferenceData` from ArviZ 0, and a `DataTree` from later ones."""
    arviz = optional("arviz", "to_arviz")
    if not arviz.__version__.startswith("0."):
        return arviz.from_dict(groups, **labels)
    datasets = {
        name: arviz.dict_to_dataset(
            group, default_dims=[] if name == "observed_data" else None, **labels
        )
        for name, group in groups.items()
    }
    return arviz.InferenceData(**datasets)


class Export:
    """A fit's groups, gathered one by one from every `thin`-th draw of each chain."""

    def __init__(self, draws: Group, returns: "pd.Series[float]", thin: int) -> None:
        optional("arviz", "to_arviz")
        self._chains, length = next(iter(draws.values())).shape
        if length % thin:
            cause = f"`thin` is {thin}, which does not divide a chain's {length} draws"
            raise InputError(cause, "give a number that does")
        self.count = self._chains * length // thin
        self._thin = thin
        self._index = returns.index
        self._unmodelled = 0
        self._groups: dict[str, Group] = {
            "posterior": {name: values[:, ::thin] for name, values in draws.items()},
            "observed_data": {OBSERVED: np.asarray(returns, np.float64)},
        }

    def add_densities(self, pointwise: NDArray[np.float64], log_prior: NDArray[np.float64]) -> None:
        """`pointwise` is for the kept draws and the modelled returns; `log_prior` for all draws."""
        self._unmodelled = len(self._index) - pointwise.shape[1]
        self._groups["log_likelihood"] = {OBSERVED: self._by_chain(pointwise)}
        self._groups["log_prior"] = {"parameters": self._by_chain(log_prior[:: self._thin])}

    def add_series(self, prior: Replications, posterior: Replications) -> None:
        parameters = prior.parameters
        self._groups["prior"] = {
            name: parameters[name].to_numpy()[None] for name in parameters.columns
        }
        self._groups["prior_predictive"] = {OBSERVED: prior.returns.to_numpy().T[None]}
        replicated = self._by_chain(posterior.returns.to_numpy().T)
        self._groups["posterior_predictive"] = {OBSERVED: replicated}

    def to_arviz(self, skip: int) -> Any:
        """Every group has the same returns: those that have a density, from `skip` on."""
        index = self._index[max(skip, self._unmodelled) :]
        if index.empty:
            raise InputError(f"`skip` is {skip}, which leaves no returns", "give a smaller number")
        for group in self._groups.values():
            if OBSERVED in group:
                group[OBSERVED] = group[OBSERVED][..., -len(index) :]
        # NetCDF has no time zones or periods.
        if isinstance(index, pd.PeriodIndex):
            index = index.to_timestamp()
        if isinstance(index, pd.DatetimeIndex):
            index = index.tz_localize(None) if index.tz is None else index.tz_convert(None)
        coords = {"time": index.to_numpy()}
        return from_groups(self._groups, coords=coords, dims={OBSERVED: ["time"]})

    def _by_chain(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        return values.reshape(self._chains, -1, *values.shape[1:])
