"""`gpforce show`."""

import json
from typing import Any

from gpforce.cli.purposes import purpose_of
from gpforce.exporting.legend import DRAW_RULE, formula_lines, program_meanings
from gpforce.learned_start.describing import start_facts, start_sentences
from gpforce.optimize.solve.auto_rule import RULES
from gpforce.registry.forces import is_auto, load_force
from gpforce.simplify.formula import simplify_program
from gpforce.support.console import WIDTH, print_table, wrapped
from gpforce.support.escaping import one_line
from pso_core.force import Force
from pso_core.language.invariance import ORIGIN_WARNING, depends_on_origin, depends_on_scale
from pso_core.language.program_text import parse_program, program_line
from pso_core.language.symbols import DRAWS

_SCALE_NOTE = "This force has a length built into it, so it acts differently as the swarm gathers."


def _facts(force: Force) -> dict[str, Any]:
    is_biased = depends_on_origin(force.program)
    return {
        "force": force.text,
        "simplified": program_line(simplify_program(force.program)),
        "name": force.name,
        "source": force.source,
        "use": purpose_of(force).advice,
        "nodes": force.size,
        "symbols": program_meanings(force.program),
        "swarm": force.swarm.model_dump(),
        "depends_on_origin": is_biased,
        "depends_on_scale": depends_on_scale(force.program),
        "warning": ORIGIN_WARNING if is_biased else None,
        "start": start_facts(force.start),
    }


def _verdict(facts: dict[str, Any]) -> str:
    if facts["depends_on_origin"]:
        return f"Warning: {ORIGIN_WARNING}"
    if facts["depends_on_scale"]:
        return f"Shifting the problem changes nothing. {_SCALE_NOTE}"
    return "Shifting or scaling the problem changes nothing."


def _print_start(start: str, sizes: list[dict[str, Any]]) -> None:
    whole, *paragraphs = start_sentences(start)
    print(f"\n{wrapped(one_line(whole))}")
    for paragraph, size in zip(paragraphs, sizes, strict=True):
        print(f"\n{wrapped(paragraph)}\n")
        bounds = size["bounds"] or [(0, 1)] * size["dimensions"]
        rows = [
            [str(number), *(f"{low:.4g} to {high:.4g}" for low, high in ranges)]
            for number, ranges in enumerate(zip(bounds, size["usual_range"], strict=True), 1)
        ]
        note = "" if size["bounds"] else "The instances differ in their bounds, so these are shares of each range."
        print_table(["Variable", "Range searched", "90% of its points"], rows, note)


def _show_auto(as_json: bool) -> None:
    if as_json:
        print(json.dumps({"rules": [{"force": name, "case": case} for name, case, _ in RULES]}))
    else:
        print_table(["Force", "Is for"], [rule[:2] for rule in RULES], "auto picks the first of these that fits")


def run(spec: str, as_json: bool) -> None:
    if is_auto(spec):
        _show_auto(as_json)
        return
    force = load_force(spec)
    facts = _facts(force)
    if as_json:
        print(json.dumps(facts))
        return
    print(*formula_lines(force.program, WIDTH), sep="\n")
    if facts["simplified"] != force.text:
        print("\nSimplified:", *formula_lines(parse_program(facts["simplified"]), WIDTH), sep="\n")
    print()
    for key in filter(facts.get, ("name", "source", "use", "nodes")):
        print(wrapped(f"{key.capitalize()}: {one_line(str(facts[key]))}", "  "))
    if facts["symbols"]:
        print()
        print_table(["Symbol", "Meaning"], list(facts["symbols"].items()))
    if facts["symbols"].keys() & DRAWS.keys():
        print(wrapped(DRAW_RULE))
    print()
    print(wrapped("Swarm: " + ", ".join(f"{key}={value}" for key, value in facts["swarm"].items()), "  "))
    print("Each step: v <- clip(kappa*(v + F), speed_limit), then x <- x + v.\n")
    print(wrapped(_verdict(facts).replace("nothing.", "nothing for the force.") if force.start else _verdict(facts)))
    if force.start:
        _print_start(force.start, facts["start"]["sizes"])
