"""One study, and its results."""

import json
from typing import Any

import pandas as pd

from volbayes import _arviz, _core, _run_tables, _tables
from volbayes._errors import InputError, warn_of
from volbayes._inputs import ConfigLike, PathLike, to_config, to_path
from volbayes._notebook import framed
from volbayes._series import SeriesLike, to_column
from volbayes._work import Work


class Run:
    """All that a study computed: the files of its folder, in memory. `run` and `load` make one."""

    def __init__(self, files: dict[str, bytes], /) -> None:
        self._files = files

    def to_dict(self) -> dict[str, Any]:
        """Every figure: a fresh copy of `results.json`."""
        return dict(json.loads(self._files["results.json"]))

    @property
    def config(self) -> str:
        """The config as TOML, with every default filled in."""
        return self._files["config.toml"].decode()

    @property
    def tables(self) -> list[str]:
        """The names of the tables that have rows."""
        results = self.to_dict()
        listed = [name for name, rows in _run_tables.FROM_RESULTS.items() if any(rows(results))]
        own = (name for name in self._files if not name.startswith("inputs/"))
        stored = [name.removesuffix(".csv") for name in own if name.endswith(".csv")]
        return list(dict.fromkeys(listed + stored))

    def table(self, name: str) -> pd.DataFrame:
        """One of `tables`: a list of `results.json`, or a CSV file by its path without `.csv`."""
        if name in _run_tables.FROM_RESULTS:
            return _run_tables.of_run(name, self.to_dict())
        if f"{name}.csv" not in self._files:
            raise KeyError(f"this run has no table {name!r}; it has {', '.join(self.tables)}")
        return _tables.from_csv(self._files[f"{name}.csv"])

    @property
    def parameters(self) -> pd.DataFrame:
        """A row for each model, estimator and parameter."""
        return self.table("parameters")

    @property
    def prices(self) -> pd.DataFrame:
        """A row for each model, estimator, method and option."""
        return self.table("prices")

    @property
    def rich_cheap(self) -> pd.DataFrame:
        """The last day's quotes beside each model and estimator, from the farthest."""
        return self.table("rich_cheap")

    def draws(self, model: str | None = None) -> pd.DataFrame:
        """Posterior draws, by chain and draw from 1. The only sampled model needs no name."""
        sampled = self._sampled()
        model = sampled[0] if model is None and len(sampled) == 1 else model
        if model not in sampled:
            raise KeyError(f"name one of the models that have draws: {sampled}")
        return self.table(f"{model}/draws").set_index(["chain", "draw"])

    def to_arviz(self, model: str | None = None) -> Any:
        """The draws as ArviZ's `posterior` group.

        Without `model` it has those of every model; of several, under names such as `gjr.omega`.
        """
        models = self._sampled() if model is None else [model]
        if not models:
            raise InputError("this run has no draws", 'give a model the estimator "bayes"')
        posterior = {
            f"{name}.{parameter}"
            if len(models) > 1
            else str(parameter): values.unstack().to_numpy()
            for name in models
            for parameter, values in self.draws(name).items()
        }
        return _arviz.from_groups({"posterior": posterior})

    def save(self, folder: PathLike, *, force: bool = False, copy_inputs: bool = False) -> None:
        """Writes the run into a new or empty folder, whole or not at all.

        With `force` the folder may hold an earlier run. With `copy_inputs` it gets a copy of each
        file that the run read; data that were given in memory are always kept.
        """
        _core.save(self._files, to_path(folder), force, copy_inputs, Work())

    def _sampled(self) -> list[str]:
        return [model["name"] for model in self.to_dict()["models"] if model.get("posterior")]

    def __repr__(self) -> str:
        models = ", ".join(model["name"] for model in self.to_dict()["models"])
        return f"<volbayes.Run of {models}; tables: {', '.join(self.tables)}>"

    def _repr_html_(self) -> str | None:
        return framed(self._files["report.html"]) if "report.html" in self._files else None


def run(
    config: ConfigLike,
    data: "SeriesLike | None" = None,
    *,
    threads: int | None = None,
    progress: bool | None = None,
) -> Run:
    """Runs a study, and writes nothing.

    `config` is a dict with the keys of a config, or the path of a TOML config or of a price file.
    `data` are prices or returns, which take the place of any file; a Series' index gives the dates.
    `threads` is by default one for each core, and never changes a result.
    `progress` shows by default in a notebook or a terminal, after a second.

    Bad input raises `InputError`, and each of the study's warnings is a `StudyWarning`.
    """
    name = data.name if isinstance(data, pd.Series) else None
    read = to_config(config, name if isinstance(name, str) else "study")
    if read.is_batch():
        raise InputError("this config has a [batch]", "give it to volbayes.run_batch")
    column = None if data is None else to_column(data)
    result = Run(_core.run(read, column, Work(threads, progress)))
    warn_of(result.to_dict()["warnings"])
    return result


def load(folder: PathLike) -> Run:
    """Opens a run that `Run.save` or the `volbayes` command wrote."""
    path = to_path(folder)
    if path.is_file():
        cure = "give a run's folder; a saved fit opens with volbayes.Fit.load"
        raise InputError("this is a file", cure, path)
    return Run(_core.read(path))
