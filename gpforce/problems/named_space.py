"""A space whose variables have names. The user's points are dicts of plain values, and the search's stay numbers."""

import functools
import json
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import numpy as np

from gpforce.problems.calling import add_note
from gpforce.problems.space import Space
from gpforce.problems.variables import Choice, Integer, Real, as_json
from pso_core.inputs.errors import InputError, shown
from pso_core.inputs.reals import real_array

_OTHER_COLUMNS = "trial", "value", "violation", "status"
_KINDS = Real, Integer, Choice


def read_space(bounds: Any, integrality: Any = None, log_scale: Any = None) -> Space:
    if not isinstance(bounds, Mapping):
        if isinstance(bounds, list | tuple) and any(map(_is_variable, bounds)):
            raise InputError("Real, Integer and Choice need names: give bounds as a dict, such as {'n': Integer(1, 9)}")
        return Space(bounds, integrality, log_scale)
    if integrality is not None or log_scale is not None:
        raise InputError("named variables take no integrality or log_scale. Use Integer(low, high), or log=True.")
    if not bounds:
        raise InputError("bounds must have at least one variable")
    return NamedSpace({name: _read_variable(name, given) for name, given in bounds.items()})


def _is_variable(given: Any) -> bool:
    """By the class's name, since an exported module has classes of its own."""
    return hasattr(given, "_limits") and any(kind.__name__ == type(given).__name__ for kind in _KINDS)


def _read_variable(name: Any, given: Any) -> Any:
    if not isinstance(name, str) or name in _OTHER_COLUMNS:
        taken = f"{', '.join(_OTHER_COLUMNS)}, which are columns of the trials"
        raise InputError(f"a variable's name must be text other than {taken}, not {shown(name)}")
    if _is_variable(given):
        return given
    try:
        low, high = real_array(given).reshape(2)
    except ValueError:
        kinds = "a (low, high) pair, a Real, an Integer, or Choice([...]) for a list of options"
        raise InputError(f"bounds[{name!r}] must be {kinds}, not {shown(given)}") from None
    try:
        return Real(low, high)
    except InputError as error:
        raise InputError(f"bounds[{name!r}]: {error}") from None


def _called_by_name(space: "NamedSpace", fun: Callable[..., Any], vectorized: bool, x: Any, *args: Any) -> Any:
    if not isinstance(x, Mapping):
        x = space.columns(x.T) if vectorized else space.presented(x[None])[0]
    try:
        return fun(x, *args)
    except TypeError as error:
        if "required positional" in str(error):
            add_note(error, "With named variables, a function gets one dict. To spread it, give lambda x: fun(**x).")
        raise


class NamedSpace(Space):
    def __init__(self, variables: dict[str, Any]) -> None:
        self._variables, kinds = variables, variables.values()
        whole, logarithmic = [bool(each.step) for each in kinds], [each.log for each in kinds]
        super().__init__([each._limits() for each in kinds], whole, logarithmic)
        self.names, self.choices = [*variables], np.array([hasattr(each, "options") for each in kinds])
        self.numbering = str([(name, each._numbering) for name, each in variables.items()])

    def with_flags(self, integrality: Any, log_scale: Any) -> Space:
        return self

    def presented(self, points: np.ndarray) -> list[dict[str, Any]]:
        pairs = self._variables.items()
        return [{name: each._value(row[at]) for at, (name, each) in enumerate(pairs)} for row in points.tolist()]

    def text_of(self, point: np.ndarray) -> str:
        return str(self.presented(point[None])[0])

    def columns(self, points: np.ndarray) -> dict[str, np.ndarray]:
        columns = {}
        for (name, each), column, is_choice in zip(self._variables.items(), points.T, self.choices, strict=True):
            values = [*map(each._value, column.tolist())]
            columns[name] = np.fromiter(values, object, len(values)) if is_choice else np.array(values)
        return columns

    def cell_types(self) -> dict[str, Any]:
        choices = {name: each for name, each in self._variables.items() if hasattr(each, "options")}
        return super().cell_types() | {name: Annotated[str, each._require_clear] for name, each in choices.items()}

    def adapted(self, fun: Callable[..., Any], vectorized: bool) -> Callable[..., Any]:
        return functools.partial(_called_by_name, self, fun, vectorized)

    def linear(self, matrix: np.ndarray, name: str) -> tuple[np.ndarray, Any]:
        for at in np.flatnonzero(self.choices & matrix.any(axis=0)):
            raise InputError(f"{name} is linear in {self.names[at]!r}, a Choice. State it as a function of the point.")
        steps = np.array([each.step or 1 for each in self._variables.values()])
        lows = np.array([getattr(each, "low", 0) for each in self._variables.values()])
        return matrix * steps, matrix @ (lows - steps * self.low)

    def numbered(self, given: Any, reader: str, is_lenient: bool = False) -> np.ndarray:
        """From a dict, a list of dicts, or a table of columns."""
        is_list = isinstance(given, list | tuple | np.ndarray) and np.iterable(given)
        for each in given if is_list else [given]:
            if not hasattr(each, "keys"):
                raise InputError(
                    f"{reader} needs a dict with {', '.join(self.names)} for each point, not {shown(each)}"
                )
            if missing := [name for name in self.names if name not in each]:
                raise InputError(f"{reader} has no {missing[0]!r}. It needs {', '.join(self.names)}.")
        if is_list or self._is_one_point(given):
            given = {name: [each[name] for each in (given if is_list else [given])] for name in self.names}
        columns = [self._numbers(name, [*given[name]], reader, is_lenient) for name in self.names]
        if len({*map(len, columns)}) > 1:
            raise InputError(f"{reader} has columns of different lengths")
        return np.array(columns, dtype=float).T

    def _is_one_point(self, given: Any) -> bool:
        """An option may itself be a list, and so look like a column."""
        cells = [given[name] for name in self.names]
        if any(isinstance(cell, str) or not np.iterable(cell) for cell in cells):
            return True
        kinds = self._variables.values()
        return all(self.choices) and all(each._number(cell) >= 0 for each, cell in zip(kinds, cells, strict=True))

    def _numbers(self, name: str, values: list[Any], reader: str, is_lenient: bool) -> list[float]:
        variable, numbers = self._variables[name], []
        for value in values:
            try:
                is_choice = hasattr(variable, "options")
                numbers.append(variable._number(value if is_choice else real_array(value, text=True, none=True).item()))
                if is_choice and numbers[-1] < 0 and not is_lenient:
                    raise ValueError
            except ValueError:
                raise InputError(f"{reader} has {name}={shown(value)}, which is no value of {variable}") from None
        return numbers

    def misfit(self, at: Any, number: float) -> str:
        variable = self._variables[self.names[at]]
        return f"[{self.names[at]!r}] is {variable._value(float(number))}, which is no value of {variable}"

    def stored(self, points: np.ndarray) -> Any:
        return as_json(self.presented(points))

    def restored(self, stored: Any) -> np.ndarray:
        return self.read_points(stored, "the checkpoint", is_lenient=True)

    def description(self) -> dict[str, Any]:
        bounds = {
            name: _storable_options(name, each) if hasattr(each, "options") else repr(each)
            for name, each in self._variables.items()
        }
        kinds = {name: type(each).__name__ for name, each in self._variables.items()}
        return {"names": sorted(self.names), "bounds": bounds, "kinds of variable": kinds}


def _storable_options(name: str, choice: Choice) -> list[Any]:
    way_out = "Give the options names, and look them up in the objective."
    for option in choice.options:
        try:
            is_distinct = choice._value(choice._number(as_json(option))) is option
        except TypeError as error:
            kept = "JSON holds only text, numbers, True, False, None, and lists and dicts of those"
            raise InputError(
                f"the option {shown(option)} of {name!r} cannot be stored: {kept}, not {error}. {way_out}"
            ) from None
        if not is_distinct:
            raise InputError(f"the option {shown(option)} of {name!r} would be stored like another. {way_out}")
    return sorted(as_json(choice.options), key=json.dumps)
