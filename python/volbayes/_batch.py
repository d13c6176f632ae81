"""One study of many series, and its summary."""

import json
from collections.abc import Hashable, Iterator, Mapping
from contextlib import closing
from typing import TYPE_CHECKING, Any

import pandas as pd

from volbayes import _core, _tables
from volbayes._errors import InputError, warn_of
from volbayes._inputs import ConfigLike, PathLike, to_config, to_path
from volbayes._notebook import framed
from volbayes._run import Run, load
from volbayes._series import Column, PanelLike, to_columns, to_name
from volbayes._work import Work

if TYPE_CHECKING:
    from distributed import Client

LATEST_FORMAT = 1


class Batch(Mapping[str, Run]):
    """A finished batch: its summary, and each series' run by name, read from the folder."""

    def __init__(self, folder: PathLike) -> None:
        """Opens the folder of a batch that `run_batch` or the `volbayes` command finished."""
        self.folder = to_path(folder).absolute()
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
        frame = _tables.from_rows({**row, "warnings": " ".join(row["warnings"])} for row in rows)
        return frame.assign(
            first=pd.to_datetime(frame["first"]), last=pd.to_datetime(frame["last"])
        )

    @property
    def failures(self) -> dict[str, str]:
        """Why each series that has no run failed."""
        return dict(self._failures)

    def __getitem__(self, series: Hashable) -> Run:
        """The run of the series with this name, or with this label in the data."""
        name = to_name(series)
        if name not in self._runs:
            raise KeyError(f"{name}: {self._failures.get(name, 'there is no such series')}")
        return load(self.folder / self._runs[name])

    def __contains__(self, series: Hashable) -> bool:
        return to_name(series) in self._runs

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
    copy_inputs: bool = False,
    client: "Client | None" = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Batch:
    """Runs one study of many series into a folder. The same call resumes one that was interrupted.

    The series are those of the config's `batch` section, or else `data`: the columns of a
    DataFrame, or a dict of Series or arrays. One that fails is reported, and the rest go on.

    `out` is by default `outputs/<name>-<hash>`. With `force` it may hold a different batch,
    and with `copy_inputs` it gets a copy of each file that is read.
    With a Dask `client`, each series is one task. `threads` is by default one for each core, or
    one for each task. Neither changes a result. `progress` is as in `run`.
    """
    columns, faults = (None, {}) if data is None else to_columns(data)
    work = Work(threads, progress)
    with closing(_open(config, columns, faults, out, force, work)) as batch:
        if copy_inputs:
            batch.copy_inputs()
        try:
            if client is not None:
                from volbayes._dask import run_pending

                run_pending(batch, dict(columns or []), client, work)
            batch.finish(work)
        except BaseException as error:
            error.add_note(
                f"The finished series are kept in {batch.folder}; the same call resumes."
            )
            raise
        result = Batch(batch.folder)
    warn_of(result.to_dict()["warnings"])
    return result


def _open(
    config: ConfigLike,
    columns: list[tuple[str, Column]] | None,
    faults: dict[str, InputError],
    out: PathLike | None,
    force: bool,
    work: Work,
) -> _core.Batch:
    """The library sees an unreadable series as an empty one, and is then told its true fault."""
    folder = None if out is None else to_path(out)
    try:
        batch = _core.Batch(to_config(config), columns, folder, force, work)
    except InputError as error:
        if columns and columns[0][0] in faults and error.cause.startswith("no series can be run"):
            raise faults[columns[0][0]] from None
        raise
    for name, fault in faults.items():
        batch.fail(name, str(fault))
    return batch
