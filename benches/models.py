"""Samples each model on the last 2,500 returns of the S&P 500, and prints a table of its speed.

It needs `cargo build --release` first. The time is that of the whole sampler with its default
settings, on one thread: the search for modes, the warm-up and the draws.
"""

import argparse
import csv
import json
import statistics
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from runner.table import rounded

ROOT = Path(__file__).resolve().parent.parent
RETURNS = 2500
KINDS = [
    *("constant", "ewma", "arch", "garch", "igarch", "gjr", "tarch", "agarch", "ngarch", "vgarch"),
    *("heston-nandi", "egarch", "iegarch", "str", "aparch", "pnp", "figarch", "component"),
    *("ngarch2", "sv"),
]
# By title: the variance, and the model's other keys.
MODELS = {f"`{kind}`": (kind, "") for kind in KINDS} | {
    "`realized`": ("realized", "regressors = [{ column = 'measure' }]"),
    "`garch` of order (2, 2)": ("garch", "p = 2\nq = 2"),
    "`gjr` in 2 regimes": ("gjr", "regimes = 2"),
    "`gjr`, Student t": ("gjr", "errors = 'student-t'"),
    "`gjr`, skewed t": ("gjr", "errors = 'skew-t'"),
    "`gjr`, GED": ("gjr", "errors = 'ged'"),
    "`gjr`, MA(1) mean": ("gjr", "mean = { ma = [1] }"),
    "`gjr`, ARMA(1, 1) mean": ("gjr", "mean = { ar = [1], ma = [1] }"),
    "`gjr`, √h in the mean": ("gjr", "mean = { ar = [1], in_mean = 'sd' }"),
    "`gjr`, ln h in the mean": ("gjr", "mean = { ar = [1], in_mean = 'log-variance' }"),
    "`gjr`, calendar effect": ("gjr", "calendar = true"),
    "`gjr`, a regressor": ("gjr", "regressors = [{ column = 'measure' }]"),
}


@dataclass(frozen=True)
class Figures:
    seconds: float
    least_ess: float
    thin: int


def write_data(file: Path) -> None:
    """No realized measure is bundled, so the mean of three days' squared returns stands in."""
    with (ROOT / "data/sp500.csv").open() as source:
        rows = list(csv.reader(source))[-RETURNS - 4 :]
    closes = [float(close) for _, close in rows]
    squares = [(100 * (closes[t] / closes[t - 1] - 1)) ** 2 for t in range(1, len(closes))]
    with file.open("w", newline="") as target:
        writer = csv.writer(target)
        writer.writerow(["date", "close", "measure"])
        for t in range(3, len(rows)):
            writer.writerow([*rows[t], statistics.fmean(squares[t - 3 : t])])


def sample(binary: Path, config: Path, seed: int) -> Figures | None:
    """`None` if the binary refuses the config, as one that lacks the model does."""
    out = config.parent / "run"
    command = [binary, "run", config, f"--seed={seed}", "--threads=1", "--force", "--out", out]
    if subprocess.run([str(word) for word in command], capture_output=True).returncode:
        return None
    posterior = json.loads((out / "results.json").read_text())["models"][0]["posterior"]
    return Figures(
        seconds=json.loads((out / "run.json").read_text())["seconds"]["sample"],
        least_ess=min(parameter["ess"] for parameter in posterior["parameters"].values()),
        thin=posterior["sampler"]["thin"],
    )


def ess_per_second(runs: list[Figures]) -> float:
    return statistics.median(run.least_ess / run.seconds for run in runs)


def line(title: str, config: Path, binaries: list[Path], seeds: int) -> str:
    """The binaries take turns, to share the noise."""
    turns = [[sample(binary, config, seed + 1) for binary in binaries] for seed in range(seeds)]
    ours, *others = ([run for run in runs if run] for runs in zip(*turns, strict=True))
    if len(ours) < seeds:
        raise SystemExit(f"error: {binaries[0]} failed on {title}")
    cells = [
        title,
        rounded(ess_per_second(ours)),
        rounded(statistics.median(run.seconds for run in ours)),
        f"{statistics.median(run.least_ess for run in ours) / 20_000:.2f}",
        str(statistics.median_low(run.thin for run in ours)),
        *(rounded(ess_per_second(ours) / ess_per_second(runs)) if runs else "" for runs in others),
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/volbayes")
    parser.add_argument("--against", type=Path, nargs="*", default=[], help="other builds")
    parser.add_argument("--only", default="", help="the models whose titles hold this text")
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    heads = ["model", "least ESS a second", "seconds", "least ESS a draw", "steps a draw"]
    heads += [f"times {other.name}" for other in options.against]
    print(f"| {' | '.join(heads)} |\n|---|{'--:|' * (len(heads) - 1)}")
    with tempfile.TemporaryDirectory() as name:
        config = Path(name) / "study.toml"
        write_data(config.with_name("closes.csv"))
        for title, (kind, keys) in MODELS.items():
            if options.only in title:
                data = "data = { file = 'closes.csv', column = 'close' }"
                config.write_text(f"{data}\n[[model]]\nvariance = '{kind}'\n{keys}\n")
                binaries = [options.binary, *options.against]
                print(line(title, config, binaries, options.seeds), flush=True)


if __name__ == "__main__":
    main()
