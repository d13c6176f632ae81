"""Configs, paths and settings, in the plain forms that the Rust library takes."""

import datetime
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

PathLike: TypeAlias = str | os.PathLike[str]
ConfigLike: TypeAlias = PathLike | Mapping[str, Any]

MOST_THREADS = 1024


def to_config(config: ConfigLike, name: str = "study") -> _core.Config:
    """A dict gets the `name`, and a file keeps its own."""
    if isinstance(config, Mapping):
        return _core.Config.from_json(json.dumps(_plain(config, "")), name)
    if isinstance(config, str | os.PathLike):
        return _core.Config.from_path(to_path(config))
    raise TypeError(
        f"the config is a path or a dict, not {type(config).__name__}; data come second"
    )


def _plain(value: Any, key: str) -> Any:
    """The value as JSON can hold it. Lists are counted from 1, as in the library's messages."""
    match value:
        case float() | np.floating() if not math.isfinite(value):
            raise InputError(f"at `{key[1:]}`: {value} is not a finite number", "give one")
        case None | str() | int() | float():
            return value
        case Mapping():
            return {str(name): _plain(item, f"{key}.{name}") for name, item in value.items()}
        case list() | tuple() | range() | np.ndarray(ndim=1 | 2) | pd.Index() | pd.Series():
            return [_plain(item, f"{key}.{place}") for place, item in enumerate(value, 1)]
        case datetime.date() | np.datetime64() if not pd.isna(value):
            return pd.Timestamp(value).date().isoformat()
        case np.number() | np.bool_():
            return _plain(value.item(), key)
        case os.PathLike():
            return os.fspath(value)
    raise InputError(
        f"at `{key[1:]}`: a {type(value).__name__} has no meaning in a config",
        "give text, a number, a date, a path, a list or a dict",
    )


def to_path(path: PathLike) -> Path:
    return Path(path).expanduser()


def checked_threads(threads: int | None) -> int | None:
    if threads is not None and not 1 <= threads <= MOST_THREADS:
        raise InputError(f"`threads` is {threads}", f"give a number from 1 to {MOST_THREADS}")
    return threads
