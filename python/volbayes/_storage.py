"""A fit as the bytes of a zip file, which holds only JSON: opening one runs no code."""

import datetime
import io
import json
import os
import tempfile
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from volbayes import _core
from volbayes._errors import InputError
from volbayes._recipe import Recipe
from volbayes._sample import Sample
from volbayes._series import to_name

FORMAT = 1
INPUTS = "inputs.json"
ESTIMATES = "estimates.json"
# What a file that is no fit, or a damaged one, raises on the way.
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    RuntimeError,
    LookupError,
    TypeError,
    ValueError,
)


def to_bytes(recipe: Recipe, sample: Sample, estimates: str) -> bytes:
    rows = pd.DataFrame(sample.regressors)
    inputs = {
        "format": FORMAT,
        "version": _core.VERSION,
        "config": recipe.config,
        "regressors": recipe.regressors,
        "reading": sample.keys,
        "index": _stored_index(sample.values.index),
        "values": _numbers(sample.values),
        "regressor_values": {name: _numbers(rows[name]) for name in recipe.columns},
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in ((INPUTS, json.dumps(inputs)), (ESTIMATES, estimates)):
            # A member without a date keeps the bytes the same from one save to the next.
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED, compresslevel=1)
    return buffer.getvalue()


def from_bytes(content: bytes) -> tuple[Recipe, Sample, str]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            inputs = json.loads(archive.read(INPUTS))
            estimates = archive.read(ESTIMATES).decode()
        if inputs["format"] > FORMAT:
            cause = f"its format is {inputs['format']}, and this version reads up to {FORMAT}"
            raise InputError(cause, "install a later volbayes")
        recipe = Recipe(inputs["config"], inputs["regressors"])
        values = pd.Series(inputs["values"], _restored_index(inputs["index"]), dtype=np.float64)
        rows = pd.DataFrame(inputs["regressor_values"], dtype=np.float64)[recipe.columns]
        sample = Sample.of(values, inputs["reading"])
        return recipe, sample.with_regressors(rows if recipe.columns else None), estimates
    except InputError:
        raise
    except DAMAGE as error:
        cause = f"this is not a saved fit, or it is damaged ({type(error).__name__}: {error})"
        raise InputError(cause, "give a file that Fit.save wrote") from None


def write(path: Path, content: bytes) -> None:
    """Whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".volbayes-") as folder:
        draft = Path(folder, "fit")
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)


def _numbers(values: "pd.Series[float]") -> list[float | None]:
    return [value if np.isfinite(value) else None for value in values.tolist()]


def _stored_index(index: "pd.Index[Any]") -> dict[str, Any]:
    name = index.name if isinstance(index.name, str | int | None) else to_name(index.name)
    stored = {"name": name, "dtype": str(index.dtype)}
    if isinstance(index, pd.PeriodIndex):
        return {**stored, "kind": "periods", "labels": [period.ordinal for period in index]}
    if isinstance(index, pd.DatetimeIndex) and _is_known(str(index.dtype)):
        # With a time zone, these are the instants in UTC.
        labels = index.to_numpy(f"datetime64[{index.unit}]").view(np.int64).tolist()
        return {**stored, "kind": "times", "labels": labels, "unit": index.unit}
    if pd.api.types.is_numeric_dtype(index):
        return {**stored, "kind": "plain", "labels": index.tolist()}
    kinds = {"date": "dates", "datetime": "timestamps", "datetime64": "timestamps"}
    kind = kinds.get(index.inferred_type, "text")
    return {**stored, "kind": kind, "labels": [str(label) for label in index]}


def _is_known(dtype: str) -> bool:
    """Whether pandas can read back its name for a type, which it cannot for some time zones."""
    try:
        pd.api.types.pandas_dtype(dtype)
    except TypeError:
        return False
    return True


def _restored_index(stored: dict[str, Any]) -> "pd.Index[Any]":
    labels = stored["labels"]
    index: pd.Index[Any]
    match stored["kind"]:
        case "periods":
            index = pd.Index(pd.arrays.PeriodArray(np.array(labels), dtype=stored["dtype"]))
        case "times":
            index = pd.DatetimeIndex(np.array(labels, dtype=f"datetime64[{stored['unit']}]"))
            if zone := getattr(pd.api.types.pandas_dtype(stored["dtype"]), "tz", None):
                index = index.tz_localize("UTC").tz_convert(zone)
        case "dates":
            index = pd.Index([datetime.date.fromisoformat(label) for label in labels])
        case "timestamps":
            index = pd.Index([pd.Timestamp(label) for label in labels])
        case _:
            index = pd.Index(labels)
    return index.rename(stored["name"])
