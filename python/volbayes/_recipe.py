"""A model and the way to estimate it, in plain values that can be stored."""

from dataclasses import dataclass
from typing import Any

from volbayes import _core
from volbayes._inputs import to_config
from volbayes._wording import as_arguments


@dataclass(frozen=True)
class Recipe:
    """A `config` with one model, its sampler and the seed; and that model's regressors."""

    config: dict[str, Any]
    regressors: list[dict[str, Any]]

    @property
    def name(self) -> str:
        model = self.config["model"][0]
        return str(model.get("name") or model["variance"])

    @property
    def columns(self) -> list[str]:
        """The regressors' columns, each once."""
        return list(dict.fromkeys(each["column"] for each in self.regressors))

    def build(self) -> _core.Model:
        terms = [
            (
                self.columns.index(each["column"]),
                each["enters"] == "mean",
                each["lag"],
                each.get("future", []),
            )
            for each in self.regressors
        ]
        with as_arguments(self.columns):
            return _core.Model(to_config(self.config), terms)
