"""Fits to the same returns, held against each other."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping

import pandas as pd

from volbayes import _core, _tables
from volbayes._errors import warn_of
from volbayes._fit import Fit
from volbayes._wording import as_arguments, reworded_warnings
from volbayes._work import Work


def compare(fits: Iterable[Fit] | Mapping[str, Fit]) -> pd.DataFrame:
    """Ranks fits to the same returns, best first. A dict names them.

    Posteriors get their `probability` from equal odds, by their marginal likelihoods. Fits by
    maximum likelihood are ranked by `bic`. Returns that any mean conditions on are left out.
    """
    members = list(fits.values() if isinstance(fits, Mapping) else fits)
    for fit in members:
        if not isinstance(fit, Fit):
            raise TypeError(f"compare takes fits, not a {type(fit).__name__}")
    names = _distinct(map(str, fits) if isinstance(fits, Mapping) else (f.name for f in members))
    named = [(name, fit._core) for name, fit in zip(names, members, strict=True)]
    with as_arguments():
        answer = _core.compare(named, members[0]._work if members else Work())
    comparison, warnings = json.loads(answer)
    warn_of(reworded_warnings(warnings))
    table = _tables.from_rows(comparison["models"]).set_index("name").rename_axis(index="model")
    if "log_marginal_likelihood_value" not in table:
        return table[["bic", "aic", "log_likelihood", "parameters"]].sort_values("bic")
    table = table.rename(columns={"log_marginal_likelihood_value": "log_marginal_likelihood"})
    table = table.rename(columns={"log_marginal_likelihood_se": "se"})
    columns = ["probability", "log_marginal_likelihood", "se", "parameters"]
    return table[columns].sort_values(columns[:2], ascending=False)


def _distinct(names: Iterable[str]) -> list[str]:
    """A repeated name gets each one's place in the list, from 1."""
    given = list(names)
    counts = Counter(given)
    return [name if counts[name] == 1 else f"{name} ({k})" for k, name in enumerate(given, 1)]
