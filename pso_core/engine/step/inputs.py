"""Fill the arrays of the terminals and draws that a force uses, and no others."""

import importlib
import math
from collections.abc import Callable, Sequence
from typing import Any

from numba import types

from pso_core.engine.runtime import draws
from pso_core.engine.runtime.compiling import inline, kernel, written_out
from pso_core.engine.runtime.draws import cauchys, normals, stream, uniforms
from pso_core.engine.runtime.linking import linked
from pso_core.engine.runtime.simd import WIDTH, Pointer, ahead, load, multiply_add, store
from pso_core.engine.runtime.structs import kernel_type
from pso_core.engine.state.rows import repeat_row
from pso_core.engine.state.swarm import NEEDED, Swarm
from pso_core.language.declarations import MODULE_OF
from pso_core.language.symbols import CODES, DRAWS, FUNCTIONS
from pso_core.language.terminals import SIDE_BY_SIDE, TERMINALS, with_needs

MODULES = {name: importlib.import_module(MODULE_OF[name]) for name in (*with_needs(TERMINALS), *FUNCTIONS)}
"""The file of each terminal and function, after those that it needs."""

_FILES = {name: MODULE_OF[name].rpartition(".")[2] for name in MODULES}
STATES = {name: module.State for name, module in MODULES.items() if _FILES[name] == name and hasattr(module, "State")}
_COMPUTED = {
    name: vars(module)[each]
    for name, module in MODULES.items()
    for each in (f"compute_{_FILES[name]}", f"compute_{name}" if name in TERMINALS else f"prepare_{name}")
    if each in vars(module)
}
"""A terminal that has no kernel of its own may have one that serves its whole file."""
_FIRST_DRAW = CODES[next(iter(DRAWS))]
_IS_NORMAL = tuple(draw.distribution == "normal" for draw in DRAWS.values())
_IS_CAUCHY = tuple(draw.distribution == "cauchy" for draw in DRAWS.values())
_IS_SIGNED = tuple(draw.distribution == "signed" for draw in DRAWS.values())
_IS_PER_PARTICLE = tuple(draw.per_particle for draw in DRAWS.values())


def _kernels(names: Sequence[str], is_random: bool) -> dict[Any, list[str]]:
    """Each with those of the terminals that it serves."""
    served: dict[Any, list[str]] = {}
    for name in names:
        if name in _COMPUTED and (name in TERMINALS and TERMINALS[name].is_random) == is_random:
            served.setdefault(_COMPUTED[name], []).append(name)
    return served


def _computing(name: str, is_random: bool) -> Callable[[Swarm], None]:
    served = _kernels(with_needs(SIDE_BY_SIDE), is_random).values()
    lines = (f"if {' or '.join(f'swarm.uses.{each}' for each in names)}: {names[0]}(swarm)" for names in served)
    return kernel(written_out(f"{name}(swarm)", lines, _COMPUTED))


_MARKS = (
    f"if swarm.uses.{name}: swarm.uses.{need} = max(swarm.uses.{need}, {NEEDED})"
    for name in reversed(with_needs(TERMINALS))
    for need in TERMINALS[name].needs
)
mark_needs = kernel(written_out("mark_needs(swarm)", _MARKS, {}))

# The preset `paper` changes its force without Python, so it holds all that serve swarms side by side.
steady_terminals = _computing("steady_terminals", is_random=False)
random_terminals = _computing("random_terminals", is_random=True)

_address_of, _call = linked(types.none, kernel_type(Swarm))


def terminal_addresses(names: Sequence[str], is_random: bool) -> list[int]:
    """Of their kernels, in that order. A terminal is compiled when a force first needs it."""
    return [*map(_address_of, _kernels(names, is_random))]


@kernel
def compute_terminals(swarm: Swarm, first: int, last: int) -> None:
    for at in range(first, last):
        _call(swarm.program.terminals[at], swarm)


@inline
def _tabled(swarm: Swarm, step: int, index: int) -> Pointer:
    return ahead(swarm.program.draw_table, ((step - 1) * swarm.program.tabled_draws + index) * swarm.array_size)


@kernel
def fill_draw_table(swarm: Swarm, steps: int) -> None:
    """For many forces that meet one seed: their uniform draws are the same, and so need making only once."""
    for step in range(1, steps + 1):
        for index in range(swarm.program.tabled_draws):
            key = stream(swarm.seed, step, draws.FORMULA + index)
            for at in range(0, swarm.array_size, WIDTH):
                store(_tabled(swarm, step, index), at, uniforms(key, at))


@kernel
def compute_draws(swarm: Swarm) -> None:
    program = swarm.program
    for index in range(program.draws):
        kind = int(program.draw_tokens[2 * index]) - _FIRST_DRAW
        array = ahead(program.draw_arrays, index * swarm.array_size)
        key = stream(swarm.seed, swarm.step, draws.FORMULA + index)
        is_normal, is_signed, is_per_particle = _IS_NORMAL[kind], _IS_SIGNED[kind], _IS_PER_PARTICLE[kind]
        end = swarm.lanes * (1 if is_per_particle else swarm.dimensions)
        width, low = (2.0, -1.0) if is_signed else (1.0, 0.0)
        if is_normal:
            for at in range(0, end, WIDTH):
                store(array, at, normals(key, at))
        elif _IS_CAUCHY[kind]:
            for at in range(0, end, WIDTH):
                store(array, at, cauchys(key, at, math.inf))
        elif index < program.tabled_draws:
            tabled = _tabled(swarm, swarm.step, index)
            for at in range(0, end, WIDTH):
                store(array, at, multiply_add(load(tabled, at), width, low))
        else:
            for at in range(0, end, WIDTH):
                store(array, at, multiply_add(uniforms(key, at), width, low))
        if is_per_particle:
            repeat_row(swarm, array, array)
