"""The force paper's trial: one short, unbounded solve on each of several problems, all side by side in the lanes."""

import math

from pso_core.engine.runtime.compiling import entry, inline, kernel
from pso_core.engine.runtime.simd import WIDTH, Pointer, ahead, doubles_at, filled, load, store
from pso_core.engine.runtime.structs import Doubles, Struct, opener, struct
from pso_core.engine.state.rows import total
from pso_core.engine.state.swarm import Swarm, swarm_at
from pso_core.engine.step.bests import elect_leaders, initialise, keep_bests, keep_first_bests
from pso_core.engine.step.force_move import move_by_formula
from pso_core.engine.step.inputs import fill_draw_table
from pso_core.engine.step.statements import assemble
from pso_core.problems.function_kernels import paper_function_value


@struct
class Trial(Struct):
    swarm: int
    function: int
    steps: int
    optima: Doubles  # an array
    is_prepared: int


trial_at = opener(Trial)


@kernel
def _evaluate(swarm: Swarm, trial: Trial) -> None:
    x, optima, z, lanes, dimensions = swarm.x, trial.optima, swarm.point, swarm.lanes, swarm.dimensions
    for lane in range(0, lanes, WIDTH):
        for j in range(dimensions):
            z[j] = load(x, j * lanes + lane) - load(optima, j * lanes + lane)
        store(swarm.value, lane, paper_function_value(trial.function, z, dimensions))


@inline
def _solve(swarm: Swarm, trial: Trial) -> None:
    swarm.step = swarm.faulty = 0
    initialise(swarm)
    _evaluate(swarm, trial)
    keep_first_bests(swarm)
    for step in range(trial.steps):
        swarm.step, swarm.age, swarm.time = step + 1, step, step / trial.steps
        move_by_formula(swarm)
        if swarm.faulty:
            return
        if step + 1 < trial.steps:
            _evaluate(swarm, trial)
            keep_bests(swarm, 0, swarm.count)
            elect_leaders(swarm)


@inline
def _measure(swarm: Swarm, trial: Trial, errors: Pointer) -> None:
    for lane in range(0, swarm.lanes, WIDTH):
        distance = filled(0.0)
        for at in range(lane, swarm.dimensions * swarm.lanes, swarm.lanes):
            distance += abs(load(swarm.x, at) - load(trial.optima, at))
        store(swarm.keys, lane, distance)
    for group in range(swarm.groups):
        error = total(swarm.keys, group * swarm.size, swarm.size) / (swarm.size * swarm.dimensions)
        errors[group] = error if error < math.inf and not swarm.faulty else math.inf


@entry
def score_forces(trial_address: int, tokens: int, sizes: int, forces: int, errors: int) -> None:
    """For each force and problem: the particles' final mean distance from the optimum, per coordinate."""
    trial = trial_at(trial_address)
    swarm, formula = swarm_at(trial.swarm), doubles_at(tokens)
    if not trial.is_prepared:
        fill_draw_table(swarm, trial.steps)
        trial.is_prepared = 1
    for force in range(forces):
        nodes = int(doubles_at(sizes)[force])
        assemble(swarm, formula, nodes)
        _solve(swarm, trial)
        _measure(swarm, trial, ahead(doubles_at(errors), force * swarm.groups))
        formula = ahead(formula, 2 * nodes)
