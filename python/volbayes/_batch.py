"""One study of many series, and its summary."""

import json
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from volbayes import _core, _tables
from volbayes._errors import InputError, warn_of
from volbayes._inputs import ConfigLike, PanelLike, PathLike, checked_threads, to_columns, to_config
from volbayes._notebook import framed
from volbayes._run import Run, load

if TYPE_CHECKING:
    from distributed import Client

LATEST_FORMAT = 1


class Batch:
    """A finished batch. It holds the summary, and reads a series' run from its folder."""

    def __init__(self, folder: PathLike) -> None:
        """Opens the folder of a batch that `run_batch` or the `volbayes` command finished."""
        self.folder = Path(folder).absolute()
        files = [self.folder / name for name in ("batch.json", "results.json", "report.html")]
        if not all(file.is_file() for file in files):
            cure = "run the batch again to finish it; a single run opens with volbayes.load"
            raise InputError("this is not a finished batch", cure, self.folder)
        _, self._results, self._report = (file.read_bytes() for file in files)
        results = self.to_dict()
        if results["format"] > LATEST_FORMAT:
            cause = (
                f"its format is {results['format']}, and this version reads up to {LATEST_FORMAT}"
            )
            raise InputError(cause, "install a later volbayes", self.folder)
        rows = results["summary"]
        self._runs = {row["series"]: row["folder"] for row in rows if row["folder"]}
        self._failures = {row["series"]: row["error"] for row in rows if row["error"]}

    def to_dict(self) -> dict[str, Any]:
        """A fresh copy of the batch's `results.json`."""
        return dict(json.loads(self._results))

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each series, model and estimator, and one for each series that failed."""
        rows = self.to_dict()["summary"]
        return _tables.from_rows({**row, "warnings": " ".join(row["warnings"])} for row in rows)

    @property
    def failures(self) -> dict[str, str]:
        """Why each series that has no run failed."""
        return dict(self._failures)

    def __getitem__(self, series: str) -> Run:
        """The run of the series with this name."""
        if series not in self._runs:
            raise KeyError(f"{series}: {self._failures.get(series, 'there is no such series')}")
        return load(self.folder / self._runs[series])

    def __iter__(self) -> Iterator[str]:
        """The names of the series that have runs."""
        return iter(self._runs)

    def __len__(self) -> int:
        return len(self._runs)

    def __repr__(self) -> str:
        return f"<volbayes.Batch in {self.folder}: {len(self)} run, {len(self._failures)} failed>"

    def _repr_html_(self) -> str:
        return framed(self._report)


def run_batch(
    config: ConfigLike,
    data: "PanelLike | None" = None,
    *,
    out: PathLike | None = None,
    force: bool = False,
    client: "Client | None" = None,
    threads: int | None = None,
) -> Batch:
    """Runs one study of many series into a folder. The same call resumes one that was interrupted.

    The series are those of the config's `batch` section, or else `data`: the columns of a
    DataFrame, or a dict of Series or arrays. One that fails is reported, and the rest go on.

    `out` is by default `outputs/<name>-<hash>`. With `force` it may hold a different batch.
    With a Dask `client`, each series is one task. `threads` is by default one for each core, or
    one for each task. Neither changes a result.
    """
    columns, faults = (None, {}) if data is None else to_columns(data)
    threads = checked_threads(threads)
    with closing(_core.Batch(to_config(config), columns, out, force, threads)) as batch:
        for name, fault in faults.items():
            batch.fail(name, str(fault))
        if client is not None:
            from volbayes._dask import run_pending

            run_pending(batch, dict(columns or []), client, threads or 1)
        batch.finish(threads)
        result = Batch(batch.folder)
    warn_of(result.to_dict())
    return result
