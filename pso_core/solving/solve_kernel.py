"""The compiled side of a solve: load the force, and drive the cycle over a compiled instance."""

from pso_core.engine.runtime import draws
from pso_core.engine.runtime.compiling import brief_entry, entry, inline
from pso_core.engine.runtime.draws import stream
from pso_core.engine.runtime.simd import WIDTH, doubles_at, store
from pso_core.engine.state.rows import vector_start
from pso_core.engine.state.swarm import Swarm, swarm_at
from pso_core.engine.step.linked_cycle import offer, offer_arrays, take_values
from pso_core.engine.step.statements import assemble
from pso_core.problems.instance_kernel import InstanceData, Workspace, add_noise, instance_at, value_at, workspace_at


@brief_entry
def load_program(swarm_address: int, tokens: int, draw_count: int) -> None:
    assemble(swarm_at(swarm_address), doubles_at(tokens), draw_count)


@inline
def evaluate_offer(swarm: Swarm, instance: InstanceData, workspace: Workspace, count: int) -> None:
    points, values, lanes = offer_arrays(swarm)
    step = swarm.trace.evaluations if swarm.rounds.size else swarm.step
    noise_key = stream(swarm.seed, step, draws.NOISE + swarm.phase)
    for lane in range(vector_start(swarm.first), swarm.first + count, WIDTH):
        value = value_at(instance, workspace, points, lanes, lane, noise_key)
        evaluation = swarm.trace.evaluations + lane - swarm.first
        store(values, lane, add_noise(instance, value, swarm.seed, evaluation))


@entry
def advance(swarm_address: int, instance_address: int, workspace_address: int, pause_at: int) -> bool:
    """Solve until `pause_at` evaluations are spent. Returns whether there is more to do."""
    swarm, instance, workspace = swarm_at(swarm_address), instance_at(instance_address), workspace_at(workspace_address)
    while swarm.trace.evaluations < pause_at:
        count = offer(swarm)
        if count == 0:
            return False
        evaluate_offer(swarm, instance, workspace, count)
        take_values(swarm, count)
    return True
