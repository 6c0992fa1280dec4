"""Make a winner short: drop each branch and definition whose removal costs nothing, and round its constants."""

import contextlib
import dataclasses

import numpy as np

from gpforce.evolution.common.scheme import OutOfTimeError
from gpforce.evolution.general.breeding import Breeder
from gpforce.evolution.general.evaluator import Evaluator
from gpforce.evolution.general.racing import race
from gpforce.support.seeds import seed_for
from pso_core.force import Force
from pso_core.language.constants import with_constants_folded

MOST_CUTS = 8
_MOST_TRIED, _DIGITS = 36, 2
_GAIN_PER_NODE = 0.002
"""In the chance of ending lower. A cut may cost this much for each node that it saves."""


def _shorter(force: Force, breeder: Breeder) -> list[Force]:
    """The shortest first. A tuned control keeps its program."""
    programs = breeder.variation.shorter(force.program) if breeder.settings.offspring != "tuned" else ()
    forces = sorted(dict.fromkeys(map(force.with_program, programs)), key=lambda each: each.size)
    return [each for each in forces if each.size < force.size and breeder.fits(each)]


def _plainer(force: Force, breeder: Breeder) -> Force:
    given = breeder.variation.given.names
    folded = force.program.mapped(
        lambda part: part.expression if part.name in given else with_constants_folded(part.expression)
    )
    force = breeder.parameters(force.with_program(folded)).rounded(_DIGITS)
    unread = {} if "x_s" in force.program.symbols or "v_s" in force.program.symbols else {"neighbourhood": "global"}
    return dataclasses.replace(force, swarm=force.swarm.model_copy(update=unread))


def pruned(force: Force, breeder: Breeder, evaluator: Evaluator, problems: int, until: float) -> list[Force]:
    """Ever shorter forces, each of which did as well as the one before on fresh problems."""
    chain, refused = [_plainer(force, breeder)], set[str]()
    rounds = sorted({max(problems // 12, 1), max(problems // 4, 1), problems // 2 or 1, problems})
    with contextlib.suppress(OutOfTimeError):
        for number in range(MOST_CUTS):
            cases = [(seed_for(breeder.settings.seed, "pruning", number), index) for index in range(problems)]
            if not (cuts := [cut for cut in _shorter(chain[-1], breeder) if cut.text not in refused][:_MOST_TRIED]):
                break
            known = evaluator.results(chain[-1:], cases, until)
            finishers, results = race(evaluator, cuts, (chain[-1:], known), cases, rounds, _GAIN_PER_NODE, until)
            losses = [evaluator.problem_set.errors(np.array([own, known[0]]))[0].mean() for own in results]
            costs = (
                np.array(losses)
                - 0.5
                - _GAIN_PER_NODE * (chain[-1].size - np.array([cuts[at].size for at in finishers]))
            )
            if costs.min() <= 0:
                chain.append(_plainer(cuts[finishers[costs.argmin()]], breeder))
            else:
                refused |= {cuts[at].text for at in finishers}
    return chain
