"""What stops a study or a fit, and what a reader of its results should know."""

import importlib
import sys
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import FrameType
from typing import Any


class InputError(ValueError):
    """Bad input: what is wrong, what to do about it, and where it is, if it is in a file."""

    def __init__(
        self, cause: str, cure: str, file: Path | None = None, line: int | None = None
    ) -> None:
        super().__init__(cause, cure, file, line)
        self.cause, self.cure, self.file, self.line = cause, cure, file, line

    def __str__(self) -> str:
        place = ", ".join(
            str(part) for part in (self.file, self.line and f"line {self.line}") if part
        )
        return f"{place}{': ' if place else ''}{self.cause}\n  help: {self.cure}"


class StudyWarning(UserWarning):
    """A doubt about the data or a result. Its text begins with its code, such as `low-ess`."""


def warn_of(found: Iterable[Mapping[str, str]]) -> None:
    """Raises warnings, each a `code` and a `message`, at the user's own line."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("volbayes.", "contextlib")):
        frame = frame.f_back
        level += 1
    for warning in found:
        warnings.warn(f"{warning['code']}: {warning['message']}", StudyWarning, stacklevel=level)


def optional(module: str, purpose: str) -> Any:
    """A module that only one of the package's extras installs."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(f"{purpose} needs {package}: pip install {package}") from error
