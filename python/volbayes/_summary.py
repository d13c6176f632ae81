"""A fit's estimates as a table, and as a page to read."""

import html
import math
import shutil
import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from volbayes._clock import label_at

# The library's names for the columns that lead a table of parameters.
RENAMED = {"mean": "estimate", "se_robust": "se"}
COLUMNS = {
    "bayes": ["estimate", "sd", "q05", "q50", "q95", "mcse", "ess", "ess_tail", "rhat"],
    "mle": ["estimate", "se", "t", "p_value", "se_hessian", "se_opg", "on_bound"],
    "indirect": ["estimate", "se", "t", "p_value", "on_bound"],
    "fixed": ["estimate"],
}
SHOWN = {
    "estimate": "{:.4g}",
    "sd": "{:.3g}",
    "se": "{:.3g}",
    "t": "{:.2f}",
    "p_value": "{:.2g}",
    "q05": "{:.4g}",
    "q95": "{:.4g}",
    "ess": "{:,.0f}",
    "rhat": "{:.3f}",
}
METHODS = {
    "mle": "maximum likelihood, with robust standard errors",
    "indirect": "indirect inference",
    "fixed": "none: every parameter is fixed",
}


def parameter_table(figures: dict[str, Any]) -> pd.DataFrame:
    """From the library's `FitSummary`. Fixed parameters follow the estimated ones."""
    fixed = {name: {"estimate": value} for name, value in figures["fixed"].items()}
    rows = {
        name: {RENAMED.get(key, key): figure for key, figure in row.items()}
        for name, row in (figures["parameters"] | fixed).items()
    }
    for row in rows.values():
        row["t"] = row["estimate"] / row["se"] if row.get("se") else None
        row["p_value"] = None if row["t"] is None else math.erfc(abs(row["t"]) / math.sqrt(2))
    columns = {
        key: np.array([row.get(key) for row in rows.values()], bool if key == "on_bound" else float)
        for key in COLUMNS[figures["estimator"]]
    }
    if fixed:
        columns["fixed"] = np.array([name in fixed for name in rows])
    return pd.DataFrame(columns, pd.Index(rows, name="parameter"), copy=False)


@dataclass(frozen=True, repr=False)
class Summary:
    """A fit at a glance. It prints as text, and shows as tables in a notebook."""

    _figures: dict[str, Any]
    _index: "pd.Index[Any]"
    _warnings: list[dict[str, str]]

    def _cells(self) -> pd.DataFrame:
        table = parameter_table(self._figures)
        columns = {
            name: table[name].map(layout.format, na_action="ignore").fillna("")
            for name, layout in SHOWN.items()
            if name in table
        }
        cells = pd.DataFrame(columns).rename_axis(index=None)
        for column, note in (("on_bound", "on a bound"), ("fixed", "fixed")):
            if column in table and table[column].any():
                cells.loc[table[column], ""] = note
        return cells.fillna("")

    def _facts(self) -> dict[str, str]:
        figures = self._figures
        first, last = (label_at(self._index, place) for place in (0, -1))
        facts = {"Returns": f"{len(self._index):,}, in percent, from {first} to {last}"}
        facts["Method"] = METHODS.get(figures["estimator"]) or _sampling(figures)
        if persistence := figures["persistence"]:
            interval = f" ({persistence['q05']:.4f} to {persistence['q95']:.4f})"
            is_posterior = figures["estimator"] == "bayes"
            facts["Persistence"] = f"{persistence['q50']:.4f}{interval if is_posterior else ''}"
        for label, key in (("Log-likelihood", "log_likelihood"), ("AIC", "aic"), ("BIC", "bic")):
            if figures[key] is not None:
                facts[label] = f"{figures[key]:.2f}"
        return facts

    def _doubts(self) -> list[str]:
        return [f"{each['code']}: {each['message']}" for each in self._warnings]

    def __repr__(self) -> str:
        width = min(shutil.get_terminal_size().columns, 100)
        facts = [f"{label:<16}{text}" for label, text in self._facts().items()]
        doubts = [textwrap.fill(f"Warning {doubt}", width) for doubt in self._doubts()]
        title = textwrap.fill(self._figures["description"], width)
        return "\n\n".join([title, self._cells().to_string(), "\n".join(facts), *doubts])

    def _repr_html_(self) -> str:
        left = 'style="text-align:left"'
        facts = "".join(
            f"<tr><th {left}>{label}</th><td {left}>{html.escape(text)}</td></tr>"
            for label, text in self._facts().items()
        )
        doubts = "".join(f"<p><b>Warning</b> {html.escape(each)}</p>" for each in self._doubts())
        title = f"<p><b>{html.escape(self._figures['description'])}</b></p>"
        return f"<div>{title}{self._cells().to_html(border=0)}<table>{facts}</table>{doubts}</div>"


def _sampling(figures: dict[str, Any]) -> str:
    sampler = figures["sampler"]
    text = f"posterior, {sampler['chains']} x {sampler['draws']:,} draws ({sampler['method']})"
    if share := figures["effective_share"]:
        return f"{text}, reweighted: worth {share:.0%}"
    return text
