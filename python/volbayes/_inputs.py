"""Configs, paths and settings, in the plain forms that the Rust library takes."""

import datetime
import difflib
import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from volbayes import _core
from volbayes._errors import InputError
from volbayes._series import is_polars
from volbayes.types import Config

PathLike: TypeAlias = str | os.PathLike[str]
ConfigLike: TypeAlias = PathLike | Config

# The library's counts and seeds are 64-bit.
MAX_COUNT = 2**63 - 1


def to_config(config: PathLike | Mapping[str, Any], name: str = "study") -> _core.Config:
    """A dict gets the `name`, and a file keeps its own."""
    if isinstance(config, Mapping):
        return _core.Config.from_json(json.dumps(plain(config)), name)
    if isinstance(config, str | os.PathLike):
        return _core.Config.from_path(to_path(config))
    raise TypeError(
        f"the config is a path or a dict, not {type(config).__name__}; data come second"
    )


def plain(value: Any, key: str = "") -> Any:
    """The value as JSON can hold it. Lists are counted from 1, as in the library's messages."""
    match value:
        case float() | np.floating() if not math.isfinite(value):
            raise InputError(f"at `{key[1:]}`: {value} is not a finite number", "give one")
        case None | str() | int() | float():
            return value
        case Mapping():
            return {str(name): plain(item, f"{key}.{name}") for name, item in value.items()}
        case list() | tuple() | range() | np.ndarray(ndim=1 | 2) | pd.Index() | pd.Series():
            return [plain(item, f"{key}.{place}") for place, item in enumerate(value, 1)]
        case datetime.date() | np.datetime64() if not pd.isna(value):
            return pd.Timestamp(value).date().isoformat()
        case np.number() | np.bool_():
            return plain(value.item(), key)
        case np.ndarray(ndim=0):
            return plain(value[()], key)
        case _ if is_polars(value) and hasattr(value, "to_list"):
            return plain(value.to_list(), key)
        case os.PathLike():
            return os.fspath(value)
    raise InputError(
        f"at `{key[1:]}`: a {type(value).__name__} has no meaning in a config",
        "give text, a number, a date, a path, a list or a dict",
    )


def to_path(path: PathLike) -> Path:
    return Path(path).expanduser()


def to_count(name: str, value: Any, least: int = 1, most: int = MAX_COUNT) -> int:
    """A whole number, which may be written as 1e6."""
    is_number = isinstance(value, int | float | np.number) and not isinstance(value, bool)
    if not is_number or not least <= value <= most or value != int(value):
        limit = f" to {most}" if most < MAX_COUNT else ""
        shown = value if is_number else repr(value)
        raise InputError(f"`{name}` is {shown}", f"give a whole number from {least}{limit}")
    return int(value)


def check_keywords(given: Mapping[str, Any], keys: type) -> None:
    """Refuses a keyword argument that is not a key of this TypedDict."""
    for name in given.keys() - keys.__annotations__.keys():
        nearest = difflib.get_close_matches(name, keys.__annotations__, n=1)
        hint = f"; did you mean {nearest[0]!r}?" if nearest else ""
        raise TypeError(f"unexpected keyword argument {name!r}{hint}")


def to_number(name: str, value: Any) -> float:
    if not isinstance(value, int | float | np.integer | np.floating):
        raise TypeError(f"`{name}` is one number, not a {type(value).__name__}")
    return float(value)
