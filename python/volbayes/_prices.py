"""A fit's prices of options: what is asked of the library, and its answer in the user's order."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from volbayes import _tables
from volbayes._errors import InputError
from volbayes._inputs import plain
from volbayes._series import FrameLike, from_polars
from volbayes.types import MarketKeys, QuoteOptions

# From a config to the library's `Valuation`.
Valuer: TypeAlias = Callable[[dict[str, Any]], dict[str, Any]]

FIGURES = ["price", "mc_se", "q05", "q95", "implied_vol", "delta", "gamma", "vega"]
QUOTE_COLUMNS = [
    *["price", "bid", "ask", "q05", "q95", "implied_vol", "market_vol", "mc_se"],
    *["quote_q05", "quote_q95", "edge", "richness", "rank"],
]


class QuoteArguments(MarketKeys, QuoteOptions, total=False):
    """The keys of a config's `[market]` and `[quotes]`. `date` is that of the quotes."""


@dataclass(frozen=True, repr=False, eq=False)
class Prices:
    """Prices of options.

    Each figure is a number for one option; an array in the order of the strikes or the maturities;
    or, if both are arrays, one of maturities by strikes. One that does not exist is `None` for one
    option, and NaN in an array.
    """

    price: Any
    """The predictive price: the discounted mean payoff over the draws and their paths."""
    mc_se: Any
    """Its numerical error."""
    q05: Any
    """The 5% quantile of the option's value over the posterior."""
    q95: Any
    """Its 95% quantile."""
    implied_vol: Any
    """The Black-Scholes volatility of a plain European price, as an annual decimal."""
    delta: Any
    gamma: Any
    vega: Any
    table: pd.DataFrame
    """Every figure, by maturity and strike."""
    _heading: str

    @property
    def premium(self) -> Any:
        """What early exercise adds to the European price."""
        column = self.table.reindex(columns=["premium"]).to_numpy(dtype=float, copy=True)
        return _shaped(column.ravel(), np.shape(self.price))

    def _shown(self) -> pd.DataFrame:
        shown = self.table.reindex(columns=[*FIGURES[:5], "premium", "delta"])
        return shown.dropna(axis="columns", how="all")

    def __repr__(self) -> str:
        table = self._shown().to_string(max_rows=60, float_format="{:.5g}".format)
        return f"{self._heading}\n{table}"

    def _repr_html_(self) -> str | None:
        table = _tables.to_html(self._shown())
        return table and f"<p>{self._heading}</p>{table}"


@dataclass(frozen=True)
class Axis:
    """The strikes or the maturities of a request, under their key in `[pricing]`."""

    key: str
    values: Any

    @classmethod
    def one_of(cls, **choices: tuple[str, Any]) -> "Axis":
        """`choices` has the key and the values of each of two arguments that exclude each other."""
        given = [choice for choice in choices.values() if choice[1] is not None]
        if len(given) != 1:
            raise TypeError("give either `{}` or `{}`".format(*choices))
        [(key, values)] = given
        return cls(key, plain(values, f".pricing.{key}"))

    def listed(self) -> list[Any]:
        if self.values == []:
            raise InputError(f"there are no {self.key}", "give at least one")
        return self.values if isinstance(self.values, list) else [self.values]

    def places(self) -> Any:
        """The place of each value among the library's, which are in order and have no repeats."""
        values = np.array(self.values)
        if self.key == "moneyness":
            values = -values
        if self.key == "expiries":
            values = values.astype("datetime64[D]")
        return np.unique(values, return_inverse=True)[1].reshape(values.shape)


def price(value: Valuer, config: dict[str, Any], maturities: Axis, strikes: Axis) -> Prices:
    """`config` has all of the request but its two axes."""
    axes = {axis.key: axis.values for axis in (maturities, strikes)}
    valuation = value({**config, "pricing": {**config["pricing"], **axes}})
    when = "expiry" if maturities.key == "expiries" else "maturity"
    table = _tables.from_rows(valuation["prices"]).set_index([when, "strike"]).sort_index()
    if valuation["sensitivity"]:
        rows = _tables.from_rows(valuation["sensitivity"]).set_index([when, "strike"])
        columns = ["prior", "likelihood", "shift", "diagnosis", "decisive"]
        table = table.join(rows[columns].add_prefix("sensitivity_"))
    width = table.index.get_level_values("strike").nunique()
    if width != strikes.places().max() + 1:
        raise InputError("two of the strikes differ only by rounding", "give each once")
    places = np.add.outer(maturities.places() * width, strikes.places())
    return _arranged(table.iloc[places.ravel()], places.shape, "European", valuation["market"])


def price_contracts(
    value: Valuer, config: dict[str, Any], terms: dict[str, Any], maturities: Axis, strikes: Axis
) -> Prices:
    """`terms` has the keys that the contracts share. A floating strike is `None`."""
    when = "expiry" if maturities.key == "expiries" else "maturity"
    level = "strike" if strikes.key == "strikes" else "moneyness"
    contracts = [
        {**terms, when: maturity, level: strike}
        for maturity in maturities.listed()
        for strike in strikes.listed()
    ]
    # Contracts stand beside a grid, and the smallest costs next to nothing.
    pricing = {**config["pricing"], "maturities": 1, "moneyness": 1}
    valuation = value({**config, "pricing": pricing, "contract": contracts})
    table = _tables.from_rows(valuation["contracts"]).assign(implied_vol=np.nan)
    first = valuation["contracts"][0]
    kind = first["exercise"] if first["payoff"] == "vanilla" else first["payoff"]
    shape = np.shape(maturities.values) + np.shape(strikes.values)
    heading = kind.replace("-", " ").title()
    return _arranged(table.set_index([when, "strike"]), shape, heading, valuation["market"])


def _arranged(
    table: pd.DataFrame, shape: tuple[int, ...], kind: str, market: dict[str, Any]
) -> Prices:
    table = table[[*FIGURES, *table.columns.drop(FIGURES)]]
    figures = {name: _shaped(table[name].to_numpy(float, copy=True), shape) for name in FIGURES}
    heading = (
        "{kind} {type}s, at the spot {spot:.6g}, the rate {rate:.4g} "
        "and the dividend yield {dividend_yield:.4g}"
    ).format(kind=kind, type=table["type"].iloc[0], **market)
    return Prices(**figures, table=table, _heading=heading)


def _shaped(column: "np.ndarray[Any, Any]", shape: tuple[int, ...]) -> Any:
    if shape:
        return column.reshape(shape)
    return None if np.isnan(column[0]) else float(column[0])


def price_quotes(value: Valuer, quotes: FrameLike, seed: Any, keys: QuoteArguments) -> pd.DataFrame:
    """The library reads the quotes as it would their CSV file."""
    frame = from_polars(quotes)
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(f"quotes are a DataFrame, not {type(quotes).__name__}")
    of_market = MarketKeys.__annotations__.keys() - {"date"}
    market = {key: given for key, given in keys.items() if key in of_market}
    options = {key: given for key, given in keys.items() if key not in of_market}
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "quotes.csv")
        frame.to_csv(file, index=any(name is not None for name in frame.index.names))
        try:
            valuation = value({"seed": seed, "market": market, "quotes": {**options, "file": file}})
        except InputError as error:
            if error.file is None or error.file.name != file.name:
                raise
            row = f", row {error.line - 1}" if error.line and error.line > 1 else ""
            raise InputError(f"the quotes{row}: {error.cause}", error.cure) from None
    gauge = valuation["gauge"]
    if gauge is None:
        raise InputError("none of the quotes could be priced", "see the warnings")
    rows = ({**row, "market_vol": row["market_vols"][1]} for row in gauge["prices"])
    table = _tables.from_rows(rows).astype({"expiry": "datetime64[s]"})
    table = table.set_index(["expiry", "type", "strike"])[QUOTE_COLUMNS]
    read = valuation["quotes"]
    table.attrs = {"date": read["last"], "dropped": read["dropped"]}
    counts = "; ".join(f"{reason}: {count:,}" for reason, count in read["dropped"].items())
    remark = f"The quotes are of {read['last']}. Left out, over all days: {counts or 'none'}."
    answer = table[QUOTE_COLUMNS[:5]].dropna(axis="columns", how="all").columns
    return _tables.WideTable.of(table, answer, remark)
