"""Score many forces on a set of the force paper's problems."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pso_core.engine.runtime.arena import Arena, whole_vectors
from pso_core.engine.state.choices import rules_of
from pso_core.engine.state.swarm import Swarm
from pso_core.engine.step.statements import STATEMENT_SIZE
from pso_core.force import FORCE_HALF_WIDTH, SwarmSettings
from pso_core.language.expression import TOKEN_BYTES
from pso_core.language.program import Program
from pso_core.language.terminals import SIDE_BY_SIDE
from pso_core.problems.functions import CODES
from pso_core.solving import paper_trial_kernel
from pso_core.solving.layout import swarm_pieces
from pso_core.solving.lowering import lower

_MOST_TABLED_DRAWS, _TABLE_SIZE = 4, 2**16
"""Few formulas have more draws, and a table of more numbers would not stay in the processor's cache."""


class Trial:
    """Short unbounded solves, one on each problem. Every force meets the same starts and the same draws.

    One thread at a time may use it.
    """

    def __init__(
        self, function: str, optima: np.ndarray, settings: SwarmSettings, steps: int, seed: int, most_nodes: int
    ) -> None:
        """`optima` has a row for each problem."""
        self._function, self._optima, self._settings, self._steps, self._seed = function, optima, settings, steps, seed
        self._lay_out(most_nodes)

    def _lay_out(self, nodes: int) -> None:
        """With room for forces of so many nodes. A larger force has it laid out again."""
        settings, (problems, dimensions), steps = self._settings, self._optima.shape, self._steps
        size = settings.size(dimensions)
        self._swarm = swarm = Swarm(dimensions=dimensions, groups=problems, size=size, seed=self._seed)
        swarm.rules, program = rules_of(settings, FORCE_HALF_WIDTH), swarm.program
        swarm.rules.largest_size = size
        self._trial = trial = paper_trial_kernel.Trial(swarm=swarm.address, function=CODES[self._function], steps=steps)
        pieces = swarm_pieces(
            swarm, SIDE_BY_SIDE, (), (nodes, (nodes + 1) // 2, nodes // 2, nodes, nodes * STATEMENT_SIZE)
        )
        program.tabled_draws = min(_MOST_TABLED_DRAWS, _TABLE_SIZE // (steps * swarm.array_size))
        pieces += [(program, "draw_table", program.tabled_draws * steps * swarm.array_size)]
        pieces += [(trial, "optima", swarm.array_size)]
        self._arena = arena = Arena(pieces, f"{problems:,} swarms of {size:,} particles in {dimensions:,} dimensions")
        self._most_nodes = nodes
        swarm.next_x, swarm.next_v = swarm.x, swarm.v  # No move is ever taken back, so they are made in place.
        arena.view(swarm.start_low, dimensions)[:] = -FORCE_HALF_WIDTH
        arena.view(swarm.start_high, dimensions)[:] = FORCE_HALF_WIDTH
        array = arena.view(trial.optima, dimensions * whole_vectors(problems * size)).reshape(dimensions, -1)
        array[:, : problems * size] = np.repeat(self._optima.T, size, axis=1)

    def _run(self, tokens: np.ndarray, counts: np.ndarray, nodes: float, statements: Any = ()) -> np.ndarray:
        if nodes > self._most_nodes:
            self._lay_out(2 * int(nodes))
        program, errors = self._swarm.program, np.empty((len(counts), len(self._optima)))
        program.end = len(statements) // STATEMENT_SIZE
        self._arena.integers(program.statements, len(statements))[:] = statements
        paper_trial_kernel.score_forces(
            self._trial.address, tokens.ctypes.data, counts.ctypes.data, len(counts), errors.ctypes.data
        )
        return errors

    def _errors_of_one(self, force: bytes | Program) -> np.ndarray:
        if isinstance(force, bytes):
            return self.errors([force])
        code = lower(force, is_local=True, side_by_side=len(self._optima) > 1)
        return self._run(code.tokens, np.array([code.draws], float), len(code.tokens) // 2, code.statements)

    def errors(self, forces: Sequence[bytes | Program]) -> np.ndarray:
        """For each force and problem: the final mean error per coordinate; inf if it overflowed.

        A force is the tokens of plain arithmetic, which is quickest, or else a program without memories or roles.
        """
        plain = [force for force in forces if isinstance(force, bytes)]
        if len(plain) < len(forces):
            return np.vstack([*map(self._errors_of_one, forces)])
        sizes = np.fromiter(map(len, plain), float, len(plain)) / TOKEN_BYTES
        return self._run(np.frombuffer(b"".join(plain)), sizes, max(map(len, plain), default=0) / TOKEN_BYTES)
