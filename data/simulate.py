"""Writes the two simulated files beside this script. Neither holds any market data."""

import math
import random
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

DAYS = [date(2016, 1, 1) + timedelta(n) for n in range(1096)]
WEEKDAYS = [day for day in DAYS if day.weekday() < 5]


def short_rates(rng: random.Random) -> Iterator[str]:
    """In percent: changes of a - 0.3 a(-1), a of sd 0.01, with two level shifts and one large a."""
    shifts = {date(2016, 12, 15): 0.25, date(2018, 3, 22): 0.25}
    shocks = {date(2017, 7, 3): -0.2}
    rate, last = 2.0, 0.0
    for day in WEEKDAYS:
        shock = rng.gauss(0, 0.01) + shocks.get(day, 0)
        rate += shock - 0.3 * last + shifts.get(day, 0)
        last = shock
        yield f"{day},{rate:.4f}"


def implied_volatilities(rng: random.Random) -> Iterator[str]:
    """In percent: the mean-reverting averages over 21 and 126 days, the second with an error."""
    slope, level = 0.95, 18.0**2
    short, long = ((1 - slope**days) / (-days * math.log(slope)) for days in (21, 126))
    variance = level
    for day in WEEKDAYS:
        variance = level + slope * (variance - level) + rng.gauss(0, 1.5 * math.sqrt(variance))
        near = level + short * (variance - level)
        far = level + long * (variance - level) + rng.gauss(0, 0.02 * level)
        yield f"{day},{math.sqrt(near):.3f},{math.sqrt(far):.3f}"


for name, header, rows in [
    ("simulated_rates.csv", "date,rate_pct", short_rates(random.Random(1))),
    ("simulated_implied.csv", "date,short_pct,long_pct", implied_volatilities(random.Random(2))),
]:
    Path(__file__).with_name(name).write_text("\n".join([header, *rows]) + "\n")
