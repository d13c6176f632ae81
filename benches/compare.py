"""Measures volbayes beside its peers in one run, and prints a Markdown table.

The peers are installed from PyPI into target/peers, and need Python 3.11 or later.
A missed target is marked in the table. A program that fails, or two sides whose answers differ,
leave their rows out and make the exit status 1.
"""

import argparse
import sys
from pathlib import Path

from runner import machine, programs, table
from runner.comparisons import COMPARISONS, Comparison
from runner.programs import BenchmarkError, Peer


def arguments() -> argparse.Namespace:
    names = [comparison.name for comparison in COMPARISONS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only",
        default="",
        metavar="NAME",
        help=f"run the comparisons whose names start with this: {', '.join(names)}",
    )
    parser.add_argument("--repetitions", type=int, metavar="N", help="turns for each side")
    parser.add_argument("--measure", type=Path, metavar="FILE", help="our side, already built")
    options = parser.parse_args()
    if not any(name.startswith(options.only) for name in names):
        parser.error(f"no comparison starts with {options.only!r}: choose from {', '.join(names)}")
    if options.repetitions is not None and options.repetitions < 1:
        parser.error("--repetitions must be at least 1")
    return options


def compare(comparison: Comparison, repetitions: int, measure: Path) -> list[str]:
    """The comparison's lines of the table. Its programs take turns, to share the noise."""
    if max(program.threads for program in comparison.programs()) > len(machine.physical_cores()):
        print(f"{comparison.name}: left out, as there are too few cores", file=sys.stderr)
        return []
    turns = []
    for repetition in range(1, repetitions + 1):
        print(f"{comparison.name}: turn {repetition} of {repetitions}", file=sys.stderr)
        turn = {program: programs.run(program, measure) for program in comparison.programs()}
        for row in comparison.rows:
            if row.check:
                row.check(turn[row.ours.program], turn[row.theirs.program])
        turns.append(turn)
    return [table.line(row, turns) for row in comparison.rows]


def main() -> int:
    options = arguments()
    chosen = [comparison for comparison in COMPARISONS if comparison.name.startswith(options.only)]
    measure = options.measure.resolve() if options.measure else programs.build_measure()
    everything = [program for each in chosen for program in each.programs()]
    scripts = {program.script for program in everything if isinstance(program, Peer)}
    if scripts:
        programs.install_peers()
    if programs.PACKAGE_SCRIPT in scripts:
        programs.install_package()
    footer = (
        f"{table.LEGEND}\n\nHardware: {machine.description()}.\n\nVersions: {programs.versions()}."
    )

    lines, failures = [], []
    for comparison in chosen:
        try:
            lines += compare(comparison, options.repetitions or comparison.repetitions, measure)
        except BenchmarkError as error:
            failures.append(f"error: {comparison.name}: {error}")
        except KeyError as error:
            failures.append(f"error: {comparison.name}: a program printed no {error}")
    print(*table.HEADER, *lines, "", footer, sep="\n", flush=True)
    for failure in failures:
        print(failure, file=sys.stderr)
    return 1 if failures else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except BenchmarkError as error:
        sys.exit(f"error: {error}")
