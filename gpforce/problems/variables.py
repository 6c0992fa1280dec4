"""The kinds of named variable. Each turns its values into the numbers that a search works with, and back.

Only `NamedSpace` does that, so the methods are no part of the public interface.
"""

import contextlib
import hashlib
import json
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from pso_core.inputs.errors import InputError, shown
from pso_core.inputs.reals import read_number

_FARTHEST_STEP = 2**53
"""Beyond this, floats skip whole numbers."""
_ROUNDED_STEP = 1e-3
"""A value that is this near a step, as a share of one, was rounded from it."""


@dataclass(frozen=True)
class Real:
    """A variable that takes floats.

    Parameters
    ----------
    low, high
        Its least and its largest value.
    log
        Whether it is searched on a logarithmic scale, as suits one that spans orders of magnitude.
    step
        If given, it takes only `low`, `low + step`, `low + 2*step` and so on.

    Examples
    --------
    >>> minimize(lambda x: abs(x["share"] - 0.32), {"share": Real(0, 1, step=0.1)}).x
    {'share': 0.3}
    """

    low: float
    high: float
    log: bool = False
    step: float | None = None

    def __post_init__(self) -> None:
        kind = type(self).__name__
        for name in ("low", "high", "step")[: 2 + (self.step is not None)]:
            object.__setattr__(self, name, self._read(getattr(self, name), f"{kind}'s {name}"))
        if not isinstance(self.log, bool | np.bool_):
            raise InputError(f"{kind}'s log must be True or False, not {shown(self.log)}")
        if self.low > self.high or (self.log and self.low <= 0):
            raise InputError(f"{self} needs {'0 < ' * bool(self.log)}low <= high")
        if self.step is not None and not max(-self.low, self.high, 0) < self.step * _FARTHEST_STEP:
            raise InputError(f"{self} needs a step above 0, and bounds within 2**53 steps of 0")

    def _read(self, given: Any, name: str) -> float:
        return read_number(given, name)

    def _first(self, step: float) -> int:
        """The number of `low`. Numbers are nearly proportional to values, so that their logarithms will do."""
        return max(round(self.low / step), 1) if self.log else round(self.low / step)

    @property
    def _numbering(self) -> Any:
        """What its numbers depend on."""
        return self.step and (self.step, self._value(0))

    def _limits(self) -> tuple[float, float]:
        """Of its numbers."""
        if not self.step:
            return self.low, self.high
        return self._first(self.step), math.floor(self._number(self.high))

    def _value(self, number: float) -> Any:
        if not self.step or math.isnan(number):
            return number
        # In decimals, so that three steps of 0.1 are 0.3.
        value = Decimal(repr(self.low)) + Decimal(number - self._first(self.step)) * Decimal(repr(self.step))
        return min(float(value), self.high) if number <= self._limits()[1] else float(value)

    def _number(self, value: float) -> float:
        if not self.step or not math.isfinite(value):
            return value
        steps = (value - self.low) / self.step
        is_rounded = abs(steps - round(steps)) < _ROUNDED_STEP and not isinstance(self.step, int)
        return self._first(self.step) + (round(steps) if is_rounded else steps)


@dataclass(frozen=True)
class Integer(Real):
    """A variable that takes ints.

    Parameters
    ----------
    low, high, step
        It takes `low`, `low + step` and so on, up to `high`.
    log
        Whether it is searched on a logarithmic scale.

    Examples
    --------
    >>> minimize(lambda x: abs(x["width"] - 70), {"width": Integer(16, 256, step=16)}).x
    {'width': 64}
    """

    step: int = 1

    def _read(self, given: Any, name: str) -> int:
        if not (number := read_number(given, name)).is_integer():
            raise InputError(f"{name} must be a whole number, not {shown(given)}")
        return int(number)

    def _value(self, number: float) -> Any:
        value = self.low + (number - self._first(self.step)) * self.step
        return round(value) if math.isfinite(value) and abs(value - round(value)) < 1e-9 else value


def as_json(option: Any) -> Any:
    """Raises TypeError for what JSON cannot hold."""
    option = option.tolist() if isinstance(option, np.ndarray | np.generic) else option
    if isinstance(option, list | tuple):
        return [*map(as_json, option)]
    if isinstance(option, Mapping):
        return {str(key): as_json(each) for key, each in option.items()}
    if isinstance(option, float):
        return int(option) if option.is_integer() else option if math.isfinite(option) else str(option)
    if option is None or isinstance(option, int | str):
        return option
    raise TypeError(type(option).__name__)


def _option_key(option: Any) -> str:
    """The same in every process, though unlike objects may share it."""
    with contextlib.suppress(TypeError):
        return json.dumps(as_json(option), sort_keys=True)
    return re.sub(r" at 0x\w+", "", repr(option))


def _cell_text(value: Any) -> str:
    """What is left of an option in a table that pandas or a spreadsheet has saved."""
    text = " ".join(unicodedata.normalize("NFC", str(value)).casefold().split())
    with contextlib.suppress(ValueError):
        text = repr(float(text.replace(",", ".")))
    return "" if text in ("none", "nan", "<na>") else text


class Choice:
    """A variable that takes one of some options.

    Parameters
    ----------
    options
        Any values. Their order does not matter.

    Examples
    --------
    >>> minimize(lambda x: sum(x["layers"]), {"layers": Choice([(64, 64), (100,), (32, 32, 32)])}).x
    {'layers': (32, 32, 32)}
    """

    log, step = False, 1

    def __init__(self, options: Iterable[Any]) -> None:
        self.options = tuple(options) if np.iterable(options) and not isinstance(options, str | bytes) else ()
        if not self.options:
            raise InputError(f"Choice needs a list of options, not {shown(options)}")
        keys = [*map(_option_key, self.options)]
        # A scrambled order that depends only on the options, so that neither the listing nor the alphabet guides.
        digests = [hashlib.sha256(f"{key} {keys[:at].count(key)}".encode()).digest() for at, key in enumerate(keys)]
        order = sorted(range(len(keys)), key=digests.__getitem__)
        self._numbered, self._numbering = [self.options[at] for at in order], [keys[at] for at in order]
        for at, option in enumerate(self._numbered):
            if self._numbering.count(self._numbering[at]) > 1 and self._number(option) != at:
                raise InputError(f"Choice has the option {shown(option)} twice")

    def __repr__(self) -> str:
        return f"Choice({shown([*self.options])})"

    def _limits(self) -> tuple[float, float]:
        return 0, len(self.options) - 1

    def _value(self, number: float) -> Any:
        return self._numbered[int(number)] if number >= 0 else None

    def _number(self, value: Any) -> float:
        """-1 unless the value is one of the options, a copy of one, or its text."""
        key = _option_key(value)
        keyed = [at for at, own in enumerate(self._numbering) if own == key]
        equal = [at for at in keyed if np.array_equal(self._numbered[at], value)] if len(keyed) > 1 else keyed
        found = equal if len(equal) == 1 else self._written_as(value)
        return found[0] if len(found) == 1 else -1

    def _written_as(self, cell: Any) -> list[int]:
        """The options that a table's cell may stand for. A spreadsheet writes a number in any way it likes."""
        alike = {at: option for at, option in enumerate(self._numbered) if _cell_text(option) == _cell_text(cell)}
        return [at for at, each in alike.items() if str(each) == str(cell) or type(each) in (int, float)] or [*alike]

    def _require_clear(self, cell: str | None) -> None:
        if len(found := self._written_as(cell)) > 1:
            options = " or ".join(shown(self._numbered[at]) for at in found)
            raise ValueError(f"is ambiguous, since it could be the option {options}. Give the result itself as known")
