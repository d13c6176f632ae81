"""Series simulated from a prior or a fit, in the place of the returns."""

import json
from collections.abc import Callable
from functools import cached_property
from typing import Any

import pandas as pd

from volbayes._errors import InputError
from volbayes._inputs import to_count
from volbayes._wording import as_arguments
from volbayes._work import Work


class Replications:
    """One simulated series for each of some draws. Each part is computed when it is asked for."""

    def __init__(
        self,
        replicate: Callable[[int, str, Work], Any],
        count: int,
        index: "pd.Index[Any]",
        work: Work,
    ) -> None:
        self._replicate = replicate
        self._count = to_count("draws", count)
        self._index = index
        self._work = work
        self._draws = self._part("draws")

    @property
    def parameters(self) -> pd.DataFrame:
        """The parameters behind each series, with a row for each."""
        columns = {name: chains[0] for name, chains in self._draws.items()}
        return pd.DataFrame(columns).rename_axis(index="draw")

    @property
    def returns(self) -> pd.DataFrame:
        """The series in percent, on the returns' index and with a column for each.

        One that explodes is held at 1,000 of the data's standard deviations.
        """
        frame = pd.DataFrame(self._part("returns").T, index=self._index, copy=False)
        return frame.rename_axis(columns="draw")

    @property
    def checks(self) -> pd.DataFrame:
        """Each statistic of the data beside its quantiles over the series that did not explode.

        `p_value` is the share of those in which it is at least the observed one.
        """
        if not self._checks["statistics"]:
            cause = (
                f"{self.exploded} of the {self._count} series explode or stand still, "
                "and too few are left to check"
            )
            raise InputError(cause, "take more `draws`, tighter priors or `stationary=True`")
        frame = pd.DataFrame.from_dict(self._checks["statistics"], orient="index")
        return frame.rename_axis(index="statistic")

    @property
    def exploded(self) -> int:
        """How many series exploded or stood still."""
        return int(self._checks["exploded"])

    @cached_property
    def _checks(self) -> dict[str, Any]:
        return dict(json.loads(self._part("checks")))

    def _part(self, name: str) -> Any:
        with as_arguments():
            return self._replicate(self._count, name, self._work)

    def __repr__(self) -> str:
        heading = f"{self._count:,} simulated series, of which {self.exploded:,} exploded"
        if not self._checks["statistics"]:
            return heading
        return f"{heading}\n{self.checks.to_string(float_format='{:.3f}'.format)}"
