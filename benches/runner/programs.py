"""Builds, installs and runs the measured programs. Each prints one JSON object of figures."""

import json
import os
import platform
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from runner import machine

ROOT = Path(__file__).resolve().parents[2]
PEERS = ROOT / "benches" / "peers"
REQUIREMENTS = PEERS / "requirements.txt"
ENVIRONMENT = ROOT / "target" / "peers"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# The one script among the peers that runs our own Python package.
PACKAGE_SCRIPT = "volbayes_fit.py"

PEER_SETTINGS = {
    "JAX_PLATFORMS": "cpu",
    "MKL_NUM_THREADS": "1",
    "NUMBA_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    # The second flag has XLA compile loops of any size, where it would interpret the long ones.
    "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false"
    " --xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=1000000000",
}
# These hold OpenBLAS to an older and slower kernel.
PEER_HANDICAPS = ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")

Figures = dict[str, Any]


class BenchmarkError(Exception):
    """A program failed, or two that should agree do not."""


@dataclass(frozen=True)
class Ours:
    """A job of the `measure` benchmark."""

    job: str
    threads: int = 1


@dataclass(frozen=True)
class Peer:
    """A script in `benches/peers`."""

    script: str
    arguments: tuple[int, ...] = ()
    threads: int = 1


Program = Ours | Peer


def run(program: Program, measure: Path) -> Figures:
    """One run in a process of its own, on as many cores as it has threads."""
    if isinstance(program, Ours):
        command, variables = [measure, program.job, program.threads], None
    else:
        command = [PYTHON, PEERS / program.script, *program.arguments]
        variables = {name: text for name, text in os.environ.items() if name not in PEER_HANDICAPS}
        variables |= PEER_SETTINGS
    with machine.pinned(program.threads):
        text = output(*command, variables=variables)
    try:
        return dict(json.loads(text))
    except (TypeError, ValueError) as error:
        raise BenchmarkError(f"{program} printed {text!r}, not a JSON object") from error


def build_measure() -> Path:
    """Builds our side and returns the binary."""
    build = "cargo bench --features benchmarks --bench measure --no-run"
    messages = output(*build.split(), "--message-format=json-render-diagnostics")
    for message in map(json.loads, messages.splitlines()):
        if message.get("executable") and message["target"]["name"] == "measure":
            return Path(message["executable"])
    raise BenchmarkError(f"`{build}` built no binary")


def install_peers() -> None:
    """Creates the virtual environment, unless it already holds the pinned versions."""
    installed, wanted = ENVIRONMENT / REQUIREMENTS.name, REQUIREMENTS.read_text()
    if PYTHON.exists() and installed.exists() and installed.read_text() == wanted:
        return
    print(f"Installing the peers in {ENVIRONMENT}", file=sys.stderr)
    output(sys.executable, "-m", "venv", "--clear", ENVIRONMENT)
    output(PYTHON, "-m", "pip", "install", "--disable-pip-version-check", "-r", REQUIREMENTS)
    installed.write_text(wanted)


def install_package() -> None:
    """Builds the checkout's Python package into the peers' environment."""
    print(f"Installing volbayes in {ENVIRONMENT}", file=sys.stderr)
    output(PYTHON, "-m", "pip", "install", "--disable-pip-version-check", ROOT / "python")


def versions() -> str:
    rust = " ".join(output("rustc", "--version").split()[:2])
    peers = [pin.replace("==", " ") for pin in REQUIREMENTS.read_text().split()]
    return ", ".join([rust, f"Python {platform.python_version()}", *peers])


def output(*command: object, variables: dict[str, str] | None = None) -> str:
    """What a command prints. Its errors go to the terminal."""
    words = [str(word) for word in command]
    try:
        return subprocess.check_output(words, cwd=ROOT, env=variables, text=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise BenchmarkError(f"`{' '.join(words)}` failed: {error}") from error
