"""The base of every group of settings: frozen, validated, and with errors a person can act on."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from pso_core.inputs.counts import whole_number
from pso_core.inputs.errors import InputError, find_name, match_name, shown, suggestion


def _as_list(value: Any) -> Any:
    if isinstance(value, str):
        return [item.strip() for item in value.split(",") if item.strip()]
    return [value] if isinstance(value, int | float) else value


Count = Annotated[int, BeforeValidator(whole_number)]
OneOrMore = BeforeValidator(_as_list)
"""Lets a list setting be given as one value, or as text with commas."""

MOST_BATCH_SIZE = 100_000
BatchSize = Annotated[Count, Field(ge=0, le=MOST_BATCH_SIZE)]
"""The points that are evaluated at once, as one round; 0 if there are no rounds."""


class Settings(BaseModel):
    """Keys and choices match in any letter case; unknown ones are refused."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True, ser_json_inf_nan="constants"
    )

    @model_validator(mode="before")
    @classmethod
    def _match_spellings(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        matched = {}
        for key, value in given.items():
            name = match_name(str(key), cls.model_fields, "key")
            annotation = cls.model_fields[name].annotation
            if isinstance(value, str) and get_origin(annotation) is Literal:
                value = find_name(value, get_args(annotation)) or value
            matched[name] = value
        return matched

    @classmethod
    def checked(cls, given: Mapping[str, Any], where: str = "") -> Self:
        """Build from users' values. `where` names their source in the error."""
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            reason = _explain(cls, error.errors()[0])
            raise InputError(f"{where}: {reason}" if where else reason) from None

    def changed(self, changes: Mapping[str, Any], where: str = "") -> Self:
        """A validated copy. Keys may be dotted, as in `swarm.kappa`."""
        return self.checked(merged(self.model_dump(), changes), where)


def _is_table(value: Any) -> bool:
    """A dict with numbers for keys, such as each particle's neighbours, is one setting's value."""
    return isinstance(value, Mapping) and not any(isinstance(key, int) for key in value)


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `changes` laid over it, table by table. Keys may be dotted."""
    result = dict(base)
    for dotted, value in changes.items():
        head, _, rest = str(dotted).partition(".")
        key = find_name(head, result) or head
        change = {rest: value} if rest else value
        if _is_table(change):
            below = result.get(key)
            change = merged(below if isinstance(below, Mapping) else {}, change)
        result[key] = change
    return result


def flattened(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested tables as one, with dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= flattened(value, f"{prefix}{key}.") if _is_table(value) else {prefix + key: value}
    return flat


_EXPECTED = {
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "bool": "true or false",
    "string": "text",
    "tuple": "a list",
    "list": "a list",
    "dict": "a table of settings",
    "model": "a table of settings",
}


def _explain(model: type[BaseModel], error: Any) -> str:
    path = [part for part in error["loc"] if isinstance(part, str)]
    key, kind, value = ".".join(path), error["type"], error["input"]
    if kind == "value_error":
        reason = str(error["ctx"]["error"])
        return f"{key}: {reason}" if key else reason
    if kind == "missing":
        return f"'{key}' is missing"
    if kind == "literal_error":
        hint = suggestion(str(value), re.findall(r"'(.+?)'", error["ctx"]["expected"]))
        return f"{key} must be {error['ctx']['expected']}, not {shown(value)}" + f". {hint}" * hint.endswith("?")
    if kind == "too_short":
        return f"{key} needs at least {error['ctx']['min_length']} item(s)"
    expected = _EXPECTED.get(kind.partition("_")[0], "")
    if expected or kind.startswith(("greater", "less")):
        wanted = " ".join(filter(None, [expected, _allowed_range(model, path, error.get("ctx", {}))]))
        hint = " (write decimals with a point)" if isinstance(value, str) and re.fullmatch(r"\d+,\d+", value) else ""
        return f"{key} must be {wanted}, not {shown(value)}{hint}"
    return f"{key}: {error['msg']}"


def nested_types(annotation: Any) -> Iterator[Any]:
    """Every type and constraint inside an annotation."""
    yield annotation
    for inner in (*get_args(annotation), *getattr(annotation, "metadata", ())):
        yield from nested_types(inner)


def _allowed_range(model: type[BaseModel], path: list[str], broken: Mapping[str, Any]) -> str:
    parts: list[Any] = [model]
    for name in path:
        fields = [getattr(part, "model_fields", {}).get(name) for part in parts if isinstance(part, type)]
        field = next(filter(None, fields), None)
        parts = [*nested_types(field.annotation), *field.metadata] if field else parts
    limits = {name: getattr(part, name) for part in parts for name in ("ge", "gt", "le", "lt") if hasattr(part, name)}
    limits = {name: limit for name, limit in {**limits, **broken}.items() if isinstance(limit, int | float)}
    if "ge" in limits and "le" in limits:
        return f"from {limits['ge']:,} to {limits['le']:,}"
    words = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
    return " and ".join(f"{word} {limits[name]:,}" for name, word in words.items() if name in limits)


MEMORY_LIMIT = 8 * 2**30


def require_memory(needed_bytes: float, cause: str, way_out: str = "") -> None:
    """Refuse work that would not fit in memory, before any of it is allocated."""
    if needed_bytes > MEMORY_LIMIT:
        needed = math.ceil(needed_bytes / 2**30)
        refusal = f"{cause} would need {needed:,} GB of memory; the limit is {MEMORY_LIMIT // 2**30} GB"
        raise InputError(f"{refusal}. {way_out}" if way_out else refusal)
