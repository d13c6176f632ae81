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
    (r", or (remove \[pricing\]|price no options)", ""),
    (r"^at `contract\.\d+`: ", ""),
    (r"`contract\.\d+\.", "`"),
    (rf"^at `(model\.1|{SECTIONS})`: ", ""),
    (rf"`(model\.1|{SECTIONS})\.", "`"),
    (rf" (in|to|of) \[({SECTIONS})\]| in \[model\.priors\]", ""),
    (r"`paths_per_draw`", "`paths`"),
    (r"`estimators`", "`method`"),
    (r"`(type|strike|method|horizon|level)s(\.\d+)?`", r"`\1`"),
    (r"`(maturit|expir)ies(\.\d+)?`", r"`\1y`"),
    (r"^at (`[\w.]+`): (?=.*\1)", ""),
    (r"by the \"bayes\" estimator", 'with `method="bayes"`'),
    (r"`(\w+) = true`", r"`\1=True`"),
    (r"`(\w+) = false`", r"`\1=False`"),
    (r"`(\w+) = ", r"`\1="),
    (r'set `kind` to "returns" and `units` to', "pass them as `returns=`, with `units` set to"),
    (r'set `kind` to "prices", without `units`', "pass them as the closes, without `units`"),
    (r"`column` names", "the series is"),
    (r"leave it out with `from` or `to`", "leave it out"),
    (r"(does not fit `maturity`)", r"\1, which counts periods of the data, not years"),
    (r'use "indirect", "implied" or "joint"', "leave `method` out"),
    (r"the quotes end on", "the quotes that pass the filters end on"),
    (r"^unknown key `o`", 'there is no `o`: arch\'s `o=1` is Model("gjr")'),
    (r"^`sampler` has", "`draws`, `chains`, `warmup` and `thin` have"),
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
