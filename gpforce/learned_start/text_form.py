"""A learned start as the JSON that a force carries. Arrays are in base 64, most of them with few bits."""

import base64
import dataclasses
import functools
import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpforce.learned_start.proposing import STORED_LANDMARKS, Start, start_from_table
from gpforce.support.steps import run_through
from pso_core.inputs.errors import InputError

MOST_CHARACTERS = 112_000
"""So that a force file and an exported module stay small."""

SEARCHES = ("among", "near", "aligned")
SCALES = ("plain", "logarithmic", "relative")
_FLAGS = ("integrality", "log_scale")

_TYPES = {"points": "u2", "means": "u2", "loadings": "u1", "log_noise": "u1", "instances": "f4", "weights": "f4"}
_TYPES |= dict.fromkeys(("projection", "axes", "shape", "landmarks"), "f4")


class LearnedStart(NamedTuple):
    general: str
    """The name of the force that searches where the start does not apply."""
    budget: int
    """That for which it was learned."""
    instances: int
    """How many solutions it was learned from."""
    sizes: Sequence[Start]
    variables: Sequence[dict[str, list[bool]]] = ()
    """For each number of variables, the family's `integrality` and `log_scale`. Format 2 does not record them."""


def _levels(array: np.ndarray, kind: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Whole numbers, and for each column the value of 0 and of each step."""
    low = array.min(axis=0)
    step = (array.max(axis=0) - low) / np.iinfo(kind).max
    return np.rint((array - low) / np.where(step > 0, step, 1.0)), low, step


def as_screened(points: np.ndarray) -> np.ndarray:
    """The points as a start with screening will hold them."""
    levels, low, step = _levels(points, "u1")
    return low + levels * step


def _encoded(value: Any, kind: str) -> Any:
    if dataclasses.is_dataclass(value):
        types = _TYPES | ({"points": "u1"} if getattr(value, "screening", None) else {})
        fields = {each.name: getattr(value, each.name) for each in dataclasses.fields(value)}
        fields = {key: _encoded(item, types.get(key, "f8")) for key, item in fields.items() if item is not None}
        return {STORED_LANDMARKS if key == "landmarks" else key: item for key, item in fields.items()}
    if not isinstance(value, np.ndarray):
        return value.item() if isinstance(value, np.generic) else value
    table: dict[str, Any] = {"shape": list(value.shape), "type": kind}
    if kind.startswith("u"):
        value, low, step = _levels(value, kind)
        table |= {"low": low.tolist(), "step": step.tolist()}
    return table | {"data": base64.b64encode(value.astype("<" + kind).tobytes()).decode()}


def table_text(table: Any) -> str:
    return json.dumps(table, separators=(",", ":"), sort_keys=True, default=str)


def start_text(start: LearnedStart) -> str:
    table = {key: value for key, value in start._asdict().items() if key != "variables" or value}
    return table_text(table | {"sizes": [_encoded(size, "") for size in start.sizes]})


def _require(condition: Any, fault: str) -> None:
    if not condition:
        raise ValueError(fault)


def _require_sound(start: Start) -> None:
    """Arrays that do not fit together fail in a trial."""
    models = [model for model in (start.regression, start.screening) if model]
    for part in filter(None, (start, start.familiarity, *models)):
        for name, value in vars(part).items():
            _require(not isinstance(value, np.ndarray | float) or np.isfinite(value).all(), f"{name} is not finite")
    _require(start.search in SEARCHES, f"search must be one of {', '.join(SEARCHES)}")
    _require(all(model.scale in SCALES for model in models), f"scale must be one of {', '.join(SCALES)}")
    _require(isinstance(start.tries, int) and start.tries > 0, "tries must be a whole number from 1")
    _require(isinstance(start.candidates, int) and start.candidates >= 0, "candidates must be a whole number from 0")
    _require(start.reach > 0 and start.unit > 0, "reach and unit must be above 0")
    _require(abs(np.vstack([start.landmarks, start.points]) - 0.5).max() < 0.5001, "a point lies outside the bounds")
    bounds = np.outer([0.0, 1.0], np.ones(start.dimensions))
    _require(start.bounds is None or (start.bounds.shape == bounds.shape), "bounds has the wrong shape")
    np.linalg.solve(start.shape, bounds[1])
    for trial in (start, dataclasses.replace(start, familiarity=None)):
        run_through(trial.propose(bounds, np.random.default_rng(0)), lambda points: points @ bounds[1])


@functools.lru_cache(maxsize=32)
def read_start(text: str) -> LearnedStart:
    try:
        table = json.loads(text)
        sizes = tuple(map(start_from_table, table["sizes"]))
        _require(sizes, "sizes is empty")
        with np.errstate(all="ignore"):
            for size in sizes:
                _require_sound(size)
        variables = [{key: [*map(bool, each[key])] for key in _FLAGS} for each in table.get("variables", ())]
        _require(all(len({*map(len, each.values())}) == 1 for each in variables), "variables differ in length")
        return LearnedStart(str(table["general"]), int(table["budget"]), int(table["instances"]), sizes, variables)
    except (ValueError, TypeError, KeyError, IndexError, AttributeError, OverflowError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)[:200]
        raise InputError(f"the learned start is damaged: {cause}") from None
