"""Which particles each particle sees: a named topology, or a list."""

import contextlib
import json
import operator
import re
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator

from pso_core.inputs.errors import find_name, shown, suggestion

_Named = Literal["global", "ring", "von_neumann"]
NAMED = get_args(_Named)
_FORMS = "'global', 'ring', 'von_neumann' or a list of each particle's neighbours, such as [[1], [0, 2], [1]]"


def _read(given: Any) -> str | tuple[tuple[int, ...], ...]:
    if isinstance(given, str) and not given.lstrip().startswith(("[", "(")):
        if name := find_name(given, NAMED):
            return name
        hint = suggestion(given, NAMED)
        raise ValueError(f"it must be {_FORMS}, not {shown(given)}" + f". {hint}" * hint.endswith("?"))
    try:
        rows = json.loads(re.sub(r",?\s*[)\]]", "]", given).replace("(", "[")) if isinstance(given, str) else given
        listed = tuple(tuple(map(operator.index, rows[particle])) for particle in range(len(rows)))
    except (TypeError, ValueError, KeyError, RecursionError):
        listed = ()
    if not listed:
        raise ValueError(f"it must be {_FORMS}, not {shown(given)}")
    if strays := [other for row in listed for other in row if not 0 <= other < len(listed)]:
        raise ValueError(f"it names particle {strays[0]}, but its particles are numbered from 0 to {len(listed) - 1}")
    if len(listed) > 2 and all(len(row) == len(listed) and max(row) <= 1 for row in listed):
        raise ValueError("this looks like an adjacency matrix. List the indices of each particle's neighbours instead")
    return listed


Neighbourhood = Annotated[_Named | tuple[tuple[int, ...], ...], BeforeValidator(_read)]


def listed_particles(given: Any) -> int:
    """0 for anything but a list of neighbours."""
    with contextlib.suppress(ValueError):
        return 0 if isinstance(read := _read(given), str) else len(read)
    return 0


def sized_by_neighbours(settings: Any) -> Any:
    """A validator of settings: a list of neighbours gives the number of particles, and must agree with any other."""
    if isinstance(settings.neighbourhood, tuple):
        values = vars(settings)
        count = len(settings.neighbourhood) * values.get("sub_swarms", 1)
        if "particles" not in settings.model_fields_set:
            values["particles"] = count
        for key, needed in (("particles", count), ("particles_per_dimension", 0), ("budget_exponent", 0)):
            if values.get(key, needed) != needed:
                raise ValueError(f"neighbourhood lists {count} particles, so {key} must be {needed}, not {values[key]}")
    return settings
