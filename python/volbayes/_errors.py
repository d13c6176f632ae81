"""What stops a study, and what a reader of its results should know."""

import warnings
from pathlib import Path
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


def warn_of(results: dict[str, Any]) -> None:
    """Raises the warnings of a `results.json` at the line that called the caller."""
    for warning in results["warnings"]:
        warnings.warn(f"{warning['code']}: {warning['message']}", StudyWarning, stacklevel=3)
