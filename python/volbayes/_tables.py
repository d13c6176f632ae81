"""The library's rows of figures, and its CSV files, as DataFrames."""

import html
import io
import textwrap
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar

import pandas as pd

Json = dict[str, Any]
Rows = Iterable[Json]

# Before 3.1, pandas reads numbers to the bit only when it is asked to.
IS_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
EXACT: dict[str, Any] = {"float_precision": "round_trip"} if IS_OLD_PANDAS else {}


class WideTable(pd.DataFrame):
    """A DataFrame that prints its answer and names its other columns, until its columns change."""

    _metadata: ClassVar[list[str]] = ["_answer", "_whole", "_remark"]
    _answer: tuple[str, ...] = ()
    _whole: tuple[str, ...] = ()
    _remark = ""

    @classmethod
    def of(cls, frame: pd.DataFrame, answer: Iterable[str], remark: str = "") -> "WideTable":
        table = cls(frame)
        table._answer = tuple(answer)
        table._whole = tuple(frame.columns)
        table._remark = remark
        table.attrs = frame.attrs
        return table

    @property
    def _constructor(self) -> "type[WideTable]":
        return WideTable

    def _parts(self) -> tuple[pd.DataFrame, str]:
        plain = pd.DataFrame(self)
        if tuple(self.columns) != self._whole or not self._answer:
            return plain, ""
        others = ", ".join(name for name in self._whole if name not in self._answer)
        return plain[list(self._answer)], f"Other columns: {others}. {self._remark}".strip()

    def __repr__(self) -> str:
        shown, note = self._parts()
        if not note:
            return repr(shown)
        with pd.option_context("display.max_columns", None, "display.width", 1000):
            return f"{shown!r}\n{textwrap.fill(note, 80)}"

    def _repr_html_(self) -> str | None:
        shown, note = self._parts()
        page = to_html(shown)
        return f"{page}<p>{html.escape(note)}</p>" if page and note else page


def to_html(frame: pd.DataFrame) -> str | None:
    """As a notebook shows it."""
    page: str | None = frame._repr_html_()  # type: ignore[operator]
    return page


def _flat(row: Json, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in row.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}_")
        elif not isinstance(value, list):
            yield f"{prefix}{key}", float("nan") if value is None else value


def from_rows(rows: Rows) -> pd.DataFrame:
    """A nested field gets a column such as `kupiec_p_value`, and lists are left out."""
    rows = list(rows)
    nested = {key for row in rows for key, value in row.items() if isinstance(value, dict)}
    # A null in the place of nested fields would make a column of its own.
    frame = pd.DataFrame([dict(_flat(row)) for row in rows])
    return frame.drop(columns=list(nested), errors="ignore")


def from_csv(content: bytes) -> pd.DataFrame:
    """To the bit. A model may be called `NA` or `1`, so only an empty field is missing."""
    frame: pd.DataFrame = pd.read_csv(
        io.BytesIO(content), dtype={"model": str}, keep_default_na=False, na_values=[""], **EXACT
    )
    if "date" in frame:
        frame["date"] = pd.to_datetime(frame["date"])
    return frame
