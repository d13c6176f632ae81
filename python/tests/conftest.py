import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

import volbayes

ROOT = Path(__file__).resolve().parents[2]
SP500 = ROOT / "data" / "sp500.csv"
QUICK = {"model": [{"variance": "gjr"}], "sampler": {"chains": 2, "draws": 500, "warmup": 500}}


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")


@pytest.fixture(scope="session")
def history():
    """All the closes of the S&P 500."""
    return pd.read_csv(SP500, index_col=0, parse_dates=True)["close"]


@pytest.fixture(scope="session")
def closes(history):
    return history.iloc[-551:]


@pytest.fixture(scope="session")
def posterior(history):
    """A GJR with Student-t errors, on the last 1,000 returns."""
    return volbayes.Model("gjr", errors="student-t").fit(history.iloc[-1001:])


@pytest.fixture(scope="session")
def maximum(history):
    return volbayes.Model("garch", mean="constant").fit(history.iloc[-1001:], method="mle")


@pytest.fixture(scope="session")
def panel(closes):
    """Six stretches of the S&P 500 on the same dates."""
    history = pd.read_csv(SP500)["close"].to_numpy()
    columns = {name: history[600 * k : 600 * k + 400] for k, name in enumerate("abcdef")}
    return pd.DataFrame(columns, index=closes.index[:400])


@pytest.fixture(scope="session")
def command():
    """Runs the `volbayes` command that VOLBAYES_COMMAND names, or else the checkout's."""
    named = os.environ.get("VOLBAYES_COMMAND")
    program = (
        [named] if named else ["cargo", "run", "-q", f"--manifest-path={ROOT}/Cargo.toml", "--"]
    )
    return lambda *arguments: subprocess.run([*program, *map(str, arguments)], check=True)


def results_in(folder):
    return json.loads(Path(folder, "results.json").read_text())


def wait_until(condition):
    """The limit only keeps a broken test from hanging."""
    limit = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < limit
        time.sleep(0.005)


def interrupt(script, is_under_way):
    """What a script prints if it gets Ctrl-C once `is_under_way()`."""
    with subprocess.Popen(
        [sys.executable, "-W", "ignore", "-c", script],
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        try:
            wait_until(lambda: child.poll() is not None or is_under_way())
            child.send_signal(signal.SIGINT)
            return child.communicate(timeout=300)[0]
        finally:
            child.kill()
