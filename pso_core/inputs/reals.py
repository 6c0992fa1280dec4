"""Read real numbers as people hold them: floats, decimals, fractions, tensors, data frames and masked arrays."""

import contextlib
import math
from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from pso_core.inputs.errors import InputError, shown


def real_array(given: Any, *, text: bool = False, none: bool = False) -> np.ndarray:
    """A new array of floats, with NaN wherever a value is masked or missing. Raises ValueError for anything else.

    `text` also admits numbers that are spelled out, and `none` admits None for a missing value. An array of one
    element may stand for a number among others.
    """
    try:
        return _converted(given, text, none)
    except (TypeError, RecursionError) as error:
        raise ValueError(str(error)) from None


def _converted(given: Any, text: bool, none: bool) -> np.ndarray:
    if isinstance(given, np.ma.MaskedArray):  # NumPy's own conversions would show what lies under the mask.
        return np.where(np.ma.getmaskarray(given), np.nan, _converted(given.filled(0), text, none))
    if isinstance(given, Mapping | Set):
        raise TypeError("its order is not that of the points or the variables")
    if hasattr(given, "detach"):  # A tensor, which may carry gradients or live on another device.
        given = given.detach().tolist()
    if hasattr(given, "__array__"):
        array = np.asarray(given)
        if array.dtype.kind in "biuf":
            return array.astype(float)
        if array.dtype.kind not in "OU":
            raise TypeError(f"{array.dtype} is not real")
        return np.array([_converted(item, text, none).item() for item in array.ravel().tolist()]).reshape(array.shape)
    if isinstance(given, str | bytes) or not np.iterable(given):
        return np.array(_scalar(given, text, none))
    items = [item if _is_plain(item) else _converted(item, text, none) for item in given]
    try:
        return np.array(items, dtype=float)
    except ValueError:
        return np.array([np.asarray(item).item() for item in items])


def _is_plain(item: Any) -> bool:
    """NumPy reads these as they are, and far sooner."""
    if type(item) is tuple:
        return all(isinstance(each, float) or (type(each) is int and abs(each) < 2**63) for each in item)
    return isinstance(item, float) or (type(item) is np.ndarray and item.dtype == float)


def _scalar(value: Any, text: bool, none: bool) -> float:
    if (none and value is None) or type(value).__name__ == "NAType":  # The missing value of pandas.
        return math.nan
    if isinstance(value, str | bytes) and not text:
        raise TypeError("text is not a number")
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def as_number(value: Any) -> float:
    """An objective's reply as a float. An array of one element will do, as in SciPy."""
    with contextlib.suppress(ValueError):
        return _scalar(value, False, False) if isinstance(value, int) else real_array(value).item()
    raise InputError(f"the objective must return one real number, not {shown(value)}")


def read_number(value: Any, name: str, least: float = -math.inf) -> float:
    """An argument that must be one finite number."""
    with contextlib.suppress(ValueError):
        if math.isfinite(number := real_array(value).item()) and number >= least:
            return number
    wanted = "a finite number" + (f" of at least {least:g}" if least > -math.inf else "")
    raise InputError(f"{name} must be {wanted}, not {shown(value)}")
