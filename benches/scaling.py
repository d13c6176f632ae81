"""Times whole runs of the command, each larger in one way, and prints a table.

It needs a Unix, and `cargo build --release` first.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FIXED_MODEL = """
[[model]]
variance = "gjr"
priors = { mu = 0.02, rho = -0.05, omega = 0.02, alpha_pos = 0.01, alpha_neg = 0.16, beta = 0.89 }

[pricing]
maturities = [60]
first_variance = 1
last_return = 0
"""


def measure(command: list[str | Path], out: Path, repetitions: int) -> tuple[float, float]:
    """The median wall time in seconds, and the largest resident memory in MB."""
    seconds, megabytes = [], []
    for _ in range(repetitions):
        shutil.rmtree(out, ignore_errors=True)
        start = time.perf_counter()
        process = subprocess.Popen([*command, "--out", out], stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds.append(time.perf_counter() - start)
        megabytes.append(usage.ru_maxrss / (2**20 if os.uname().sysname == "Darwin" else 2**10))
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise SystemExit(f"failed: {' '.join(map(str, command))}")
    return statistics.median(seconds), max(megabytes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/volbayes")
    parser.add_argument("--repetitions", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, study = Path(name), ROOT / "configs/sp500.toml"
        fixed, long_history = folder / "fixed.toml", folder / "long.csv"
        short = folder / "short.csv"
        fixed.write_text(FIXED_MODEL)
        short_histories = [(folder / f"series-{k}.csv", 2500, k) for k in range(20)]
        for file, days, seed in [(long_history, 50300, 1), (short, 500, 1), *short_histories]:
            simulate = [options.binary, "simulate", fixed, f"--days={days}", f"--seed={seed}"]
            subprocess.run([*simulate, "--out", file], check=True, stderr=subprocess.DEVNULL)
        strikes = [0.95 + k / 490 for k in range(50)]
        cases = [
            ("The default study of 500 returns", short, "seed=1"),
            ("`configs/sp500.toml`", study, "seed=1"),
            ("50,300 returns, simulated", study, f"data.file={long_history}"),
            ("50,000 draws a chain", study, "sampler.draws=50000"),
            ("500 paths a draw", study, "pricing.paths_per_draw=500"),
            ("50 strikes", study, f"pricing.moneyness={strikes}"),
            ("One fixed GJR model, 100 million paths of 60 days", fixed, "pricing.paths=1e8"),
            ("`configs/rolling.toml`: 2,418 refits", ROOT / "configs/rolling.toml", "seed=1"),
            ("The first run on 20 series of 2,500", study, f"batch.files={folder}/series-*"),
        ]
        print("| run | seconds | MB |\n|---|--:|--:|")
        for title, config, setting in cases:
            run = [options.binary, "run", config, "--set", setting, "--quiet"]
            seconds, megabytes = measure(run, folder / "run", options.repetitions)
            print(f"| {title} | {seconds:.2f} | {megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    main()
