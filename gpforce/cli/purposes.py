"""What each named force is for."""

from typing import NamedTuple

from gpforce.optimize.solve.auto_rule import RULES
from gpforce.registry.plugins import force_names, shipped_module
from pso_core.force import Force
from pso_core.language.invariance import depends_on_origin

FOR_WORK, PUBLISHED, BIASED, BASELINES, FROM_PLUGINS, SUPERSEDED = GROUPS = (
    "Forces for real work, among which auto picks",
    "Forces that Di Chio, Poli and Langdon evolved, for study",
    "Forces of theirs that work only if the optimum is near the origin",
    "Hand-designed forces, as baselines and as parents for evolution",
    "Forces from plugins",
    "Superseded forces, kept so that their results repeat",
)
_SUCCESSORS = {"adaptive": "flagship2", "constrained": "with_constraints", "noisy": "in_noise"}
_SUCCESSORS |= {"psosbtv_printed": "psosbtv"}
"""Any other force is superseded by the one that has its name and a 2."""


class Purpose(NamedTuple):
    group: str
    advice: str


def purpose_of(force: Force) -> Purpose:
    if not (module := shipped_module(force)):
        return Purpose(FROM_PLUGINS, "")
    summary = (module.__doc__ or "").partition("\n")[0]
    if cases := [case for name, case, _ in RULES if name == force.name]:
        case = "; or ".join(cases).replace("anything else", "whatever no specialist is for")
        return Purpose(FOR_WORK, f"{summary} Use it for {case}. auto picks it there.")
    if (successor := _SUCCESSORS.get(force.name, f"{force.name}2")) in force_names():
        return Purpose(SUPERSEDED, f"{summary} Use it only to repeat results: {successor} has replaced it.")
    if "Published" not in force.source:
        return Purpose(BASELINES, f"{summary} Use it as a baseline in a benchmark, or in start_from.")
    if depends_on_origin(force.program):
        return Purpose(BIASED, f"{summary} Use it to repeat the paper, or to study a bias to the centre.")
    return Purpose(PUBLISHED, f"{summary} Use it to repeat the paper, or as a small swarm to build on.")
