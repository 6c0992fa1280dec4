"""The errors that users see, and forgiving look-up of names."""

import difflib
import functools
import re
from collections.abc import Iterable

_MOST_OFFERED = 45


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the place, the cause and the way out.

    Examples
    --------
    >>> try:
    ...     load_force("psog4")
    ... except InputError as error:
    ...     print(error)
    unknown name 'psog4'. Did you mean 'psog3'?
    """


class RunError(RuntimeError):
    """Work had begun and cannot go on: a failed objective, a full disk, a lost cluster. What was saved is intact.

    Examples
    --------
    >>> try:
    ...     benchmark("kpso", problem=lambda rng: Problem(lambda x: 1 / 0, [(0, 1)]), workers=1)
    ... except RunError as error:
    ...     print("ZeroDivisionError" in str(error))
    True
    """


def shown(value: object, limit: int = 60) -> str:
    """Quote a user's value for a message, cut short if it is long."""
    text = repr(value)
    return text if len(text) <= limit else text[: limit - 3] + "..."


@functools.lru_cache(maxsize=4096)
def folded(name: str) -> str:
    """Reduce a name to what matters: `BBPSO+CJ` and `bbpso-cj` fold to the same text."""
    return re.sub(r"[\s_+.\-\u2010-\u2015\u2212]", "", name).casefold()


def find_name(name: str, valid: Iterable[str]) -> str | None:
    """The valid name that `name` spells, whatever its case and punctuation."""
    candidates = list(valid)
    if name in candidates:
        return name
    wanted = folded(name)
    return next((candidate for candidate in candidates if folded(candidate) == wanted), None)


def suggestion(name: str, valid: Iterable[str]) -> str:
    """A sentence that offers the nearest valid name, or all of them when none is near."""
    by_fold = {folded(candidate): candidate for candidate in valid}
    nearest = difflib.get_close_matches(folded(name[:100]), by_fold, n=1, cutoff=0.6)
    if nearest:
        return f"Did you mean '{by_fold[nearest[0]]}'?"
    names = [*by_fold.values()]
    return f"Choose from: {', '.join(names[:_MOST_OFFERED])}{' and others' * (len(names) > _MOST_OFFERED)}."


def match_name(name: str, valid: Iterable[str], kind: str) -> str:
    """The valid name that `name` spells, or an error that offers the nearest."""
    candidates = list(valid)
    found = find_name(name, candidates)
    if found is None:
        raise InputError(f"unknown {kind} {shown(name)}. {suggestion(name, candidates)}")
    return found
