"""Runs to lines of Markdown."""

import math
import statistics

from runner.comparisons import Row
from runner.programs import Figures, Program

HEADER = [
    "| work | volbayes | against | theirs | times faster | range | target |",
    "|---|--:|---|--:|--:|--:|--:|",
]
LEGEND = (
    "Medians of runs that take turns, on one core unless it says otherwise."
    " The range is that of the ratio from turn to turn."
)


def line(row: Row, turns: list[dict[Program, Figures]]) -> str:
    def ratio(ours: float, theirs: float) -> float:
        return theirs / ours if row.lower_is_better else ours / theirs

    ours = [row.ours.figure(turn[row.ours.program]) for turn in turns]
    theirs = [row.theirs.figure(turn[row.theirs.program]) for turn in turns]
    ratios = list(map(ratio, ours, theirs))
    our_median, their_median = statistics.median(ours), statistics.median(theirs)
    lead = ratio(our_median, their_median)
    cells = [
        row.work,
        rounded(our_median),
        row.against,
        rounded(their_median),
        rounded(lead),
        f"{rounded(min(ratios))} to {rounded(max(ratios))}",
        verdict(lead, row.target),
    ]
    return f"| {' | '.join(cells)} |"


def verdict(lead: float, target: float | None) -> str:
    if target is None:
        return "none"
    return f"{target:g}, {'met' if lead >= target else '**missed**'}"


def rounded(value: float) -> str:
    """Three significant digits of a positive number, without an exponent."""
    decimals = 2 - math.floor(math.log10(value))
    return f"{round(value, decimals):,.{max(decimals, 0)}f}"
