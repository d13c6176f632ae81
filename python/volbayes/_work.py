"""How long work is done: on how many threads, and where its progress shows."""

import html
import sys
import time
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from volbayes._errors import InputError

MAX_THREADS = 1024
# Work that ends sooner than this, in seconds, shows no progress unless that was asked for.
PATIENCE = 1.0
# Each display is a message to the notebook's server, which limits their rate.
BETWEEN_DISPLAYS = 0.2


@dataclass(frozen=True)
class Work:
    """By default there is a thread for each core, and progress in a notebook or a terminal."""

    threads: int | None = None
    progress: bool | None = None

    def __post_init__(self) -> None:
        is_valid = isinstance(self.threads, Integral) and 1 <= int(self.threads) <= MAX_THREADS
        if self.threads is not None and not is_valid:
            cure = f"give a whole number from 1 to {MAX_THREADS}"
            raise InputError(f"`threads` is {self.threads}", cure)

    def new_bar(self) -> "Bar":
        """The library calls this once the work has lasted a moment."""
        delay = 0.0 if self.progress else PATIENCE
        if self.progress is not False and _is_in_notebook():
            return NotebookBar(delay)
        is_watched = sys.stderr is not None and sys.stderr.isatty()
        if self.progress or (self.progress is None and is_watched):
            return TerminalBar(delay)
        return Bar(float("inf"))


class Bar:
    """A stage's progress, which is first drawn after a `delay` and leaves nothing behind."""

    def __init__(self, delay: float) -> None:
        self._next = time.monotonic() + delay

    def show(self, label: str, done: int, total: int) -> None:
        if time.monotonic() >= self._next:
            self._next = time.monotonic() + BETWEEN_DISPLAYS
            self.draw(label or "working", min(done / total, 1.0) if total else 0.0)

    def draw(self, label: str, share: float) -> None:
        """This bar is invisible."""

    def clear(self) -> None:
        """Takes away whatever was drawn."""


class TerminalBar(Bar):
    _width = 0

    def draw(self, label: str, share: float) -> None:
        line = f"[{'#' * round(20 * share):<20}] {share:4.0%} {label:.50}"
        self._write(line.ljust(self._width))
        self._width = len(line)

    def clear(self) -> None:
        if self._width:
            self._write(" " * self._width + "\r")

    def _write(self, text: str) -> None:
        print(f"\r{text}", end="", file=sys.stderr, flush=True)


class NotebookBar(Bar):
    _handle: Any = None

    def draw(self, label: str, share: float) -> None:
        markup = f'<progress value="{share:.3f}"></progress> {html.escape(label)}'
        content = {"text/html": markup, "text/plain": f"{share:.0%} {label}"}
        if self._handle is None:
            display = sys.modules["IPython.display"].display
            self._handle = display(content, raw=True, display_id=True)
        else:
            self._handle.update(content, raw=True)

    def clear(self) -> None:
        if self._handle is not None:
            self._handle.update({"text/html": "", "text/plain": ""}, raw=True)


def _is_in_notebook() -> bool:
    is_loaded = "IPython.display" in sys.modules
    return is_loaded and hasattr(sys.modules["IPython"].get_ipython(), "kernel")
