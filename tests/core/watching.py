"""Watch a compiled solve."""

from pso_core.solving.solve import CompiledSolve


def trajectory(optimizer, instance, goal, seed, *, local_search=True):
    """The points that `solve` evaluates, one offer at a time and one point to a row, or only the swarm's own."""
    run = CompiledSolve(optimizer, instance, goal, seed)
    swarm = run.swarm
    while True:
        first, spent, is_local = swarm.first, run.recorder.evaluations, run.is_local
        if not run.advance(1):
            return
        array = run.arena.view(swarm.next_x, swarm.dimensions * swarm.lanes).reshape(-1, swarm.lanes)
        if local_search or not is_local:
            yield array.T[first : first + run.recorder.evaluations - spent] * run.scale
