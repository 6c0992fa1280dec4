"""Make a force as short as it can be: cut parts and settings until nothing more can go, and fold what is left."""

import contextlib
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gpforce.evolution.common.scheme import OutOfTimeError
from gpforce.evolution.general.parameters import with_new_constants_rounded
from gpforce.evolution.general.variants import variants_of
from pso_core.force import Force
from pso_core.language.constants import constant_value
from pso_core.language.expression import Expression, Node, binary, constant, fold, operands_of

TOLERANCE = 0.015
"""All cuts together may raise the chance of ending higher than the whole force by this much above a half."""
_LEAST_PROBLEMS = 6
_SHARES = {"rank", "spent", "fit", "wins", "U", "U_p"}
"""These lie between 0 and 1."""
_CLEAR, _CLEAR_FOR_A_KIND = 1.5, 2.5
"""In standard errors: losses at which a cut is refused without further problems."""


def _comparison(left: Expression, right: Expression) -> Expression:
    """`left < right`, with the constant terms and factors of one side moved into a constant on the other."""
    is_left_constant = constant_value(left) is not None
    bound, side = (constant_value(left), right) if is_left_constant else (constant_value(right), left)
    if bound is not None and (name := side[0].name) in ("+", "-", "*"):
        first, second = operands_of(side)
        is_first_constant = constant_value(first) is not None
        value, rest = (constant_value(first), second) if is_first_constant else (constant_value(second), first)
        if value:
            bounds = {
                "+": bound - value,
                "*": bound / value,
                "-": value - bound if is_first_constant else bound + value,
            }
            turns_round = value < 0 if name == "*" else name == "-" and is_first_constant
            sides = constant(bounds[name]), rest
            return _comparison(*(sides if is_left_constant != turns_round else sides[::-1]))
    if bound is not None and side[0].name in _SHARES and not 0 <= bound <= 1 - is_left_constant * 1e-9:
        return constant(float((bound < 0) == is_left_constant))
    return binary("<", left, right)


def _node_folded(node: Node, *operands: Expression) -> Expression:
    return _comparison(*operands) if node.name == "<" else sum(operands, (node,))


def folded(force: Force, fixed_names: Collection[str] = ()) -> Force:
    """The same force, but for rounding, with its constants gathered: `0.5 < 2*spent` becomes `0.25 < spent`."""
    from gpforce.simplify.formula import simplify_program  # sympy is slow to import.

    fixed = {part.place: part.expression for part in force.program.parts() if part.name in fixed_names}
    program = force.program
    for _ in range(2):  # A comparison that is always true or false leaves more to simplify.
        program = simplify_program(program).mapped(
            lambda part: fixed.get(part.place) or fold(part.expression, _node_folded)
        )
    return with_new_constants_rounded(force.with_program(program), force)


class Pruner(NamedTuple):
    """Each cut is tested with all earlier ones, against the whole force, so that small losses cannot add up."""

    lost: Callable[[Force, int], np.ndarray]
    """For that many problems: 1 where a force does worse than the whole one, 0 where better, and a half for a tie."""
    kinds: Sequence[str]
    """Of each problem that there is."""
    fixed_names: Collection[str] = ()
    keeps_the_program: bool = False

    def _is_as_good(self, force: Force) -> bool:
        total = len(self.kinds)
        for count in sorted({min(max(total // parts, _LEAST_PROBLEMS), total) for parts in (16, 8, 4, 2, 1)}):
            excess, kinds = self.lost(force, count) - 0.5 - TOLERANCE, np.array(self.kinds[:count])
            groups = [(excess, _CLEAR), *((excess[kinds == kind], _CLEAR_FOR_A_KIND) for kind in {*kinds})]
            if any(group.sum() > errors * np.linalg.norm(group) for group, errors in groups):
                return False
        return bool(excess.mean() <= 0)

    def _cuts(self, force: Force) -> Iterator[Force]:
        """One pass, in which each change is tried once."""
        tried = set()
        while True:
            for variant in variants_of(force, self.fixed_names):
                if variant[:2] not in tried and (variant.place.startswith("swarm") or not self.keeps_the_program):
                    tried.add(variant[:2])
                    if self._is_as_good(variant.force):
                        break
            else:
                return
            yield (force := variant.force)

    def chain(self, force: Force) -> list[Force]:
        """Ever plainer forces, from this one to one from which nothing more can go, or as far as time allows."""
        chain, length = [folded(force, self.fixed_names)], 0
        with contextlib.suppress(OutOfTimeError):
            while length < len(chain):
                length = len(chain)
                for cut in self._cuts(chain[-1]):
                    chain.append(cut)
                if (plainer := folded(chain[-1], self.fixed_names)) not in chain:
                    chain.append(plainer)
        return chain
