"""The library's messages, with a `Model`'s and a `Fit`'s arguments for the keys of a config."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from volbayes._errors import InputError

SECTIONS = "data|market|sampler|pricing|quotes|checks"
# Patterns and their replacements, in the order in which they apply.
REWORDINGS = [
    (r"`?(data\.)?returns = (\"log\"|\"simple\")`?", r"`return_kind=\2`"),
    (r"`data\.returns`", "`return_kind`"),
    (r"`Data::rate`", "`rate`"),
    (r"`pricing\.(paths_per_draw)`|`paths_per_draw`", "`paths`"),
    (r"`pricing\.(type|strike|method)s(\.\d+)?`", r"`\1`"),
    (r"`pricing\.(maturit|expir)ies(\.\d+)?`", r"`\1y`"),
    (rf"\b(model\.1|{SECTIONS})\.(?=[a-z_]+\b)(?!csv)", ""),
    (r"^at `(model\.1|market|data|pricing|quotes|sampler|checks)`: ", ""),
    (rf" (in|to|of) \[({SECTIONS})\]| in \[model\.priors\]", ""),
    (r"by the \"bayes\" estimator", 'with `method="bayes"`'),
    (r"`(\w+) = true`", r"`\1=True`"),
    (r"`(\w+) = false`", r"`\1=False`"),
    (r"`(\w+) = ", r"`\1="),
]


def reworded(text: str, regressors: Sequence[str] = ()) -> str:
    for pattern, replacement in REWORDINGS:
        text = re.sub(pattern, replacement, text)
    for place, name in enumerate(regressors, 1):
        text = text.replace(f"regressor {place} ", f"the regressor {name!r} ")
    return text


def reworded_warnings(found: Iterable[Mapping[str, str]]) -> list[dict[str, str]]:
    return [{"code": each["code"], "message": reworded(each["message"])} for each in found]


@contextmanager
def as_arguments(regressors: Sequence[str] = ()) -> Iterator[None]:
    """Rewords any `InputError`. The library knows `regressors` by their places."""
    try:
        yield
    except InputError as error:
        cause = reworded(error.cause, regressors)
        raise InputError(cause, reworded(error.cure), error.file, error.line) from None
