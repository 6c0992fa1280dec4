"""Measure learned starts on the six example families, and write `results.csv` and the manual's table.

    python -m experiments.examples.measure [FAMILY ...] [--workers N] [--runs FOLDER]

Each family gets a run with the default settings, and one that is capped at 200 budgets. Their results then meet 100
instances that neither run has seen. Runs that are already in the folder are used again.
"""

import argparse
import csv
import runpy
import time
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import gpforce
from experiments.manual import write_table
from gpforce.learned_start.describing import form_of
from gpforce.learned_start.text_form import read_start
from gpforce.registry.forces import DEFAULT_FORCE
from gpforce.stats.comparison import chance_lower
from gpforce.stats.paired import evaluations_to_reach

HERE = Path(__file__).parent
FAMILIES = ("beam", "drug", "fm_synth", "heating", "peaks", "pid")
INSTANCES, TUNING_INSTANCES, CAPPED_BUDGETS = 100, 12, 200
MIRRORED = "default, on mirrored instances"
SIGMAS = (0.2, 0.07, 0.02)
TIE = 1e-9
"""Final values that differ by less than this share of their size are equal."""


def solved(problems: list[gpforce.Problem], method: Any, budget: int, start: Any = None, **more: Any) -> list[Any]:
    """`start` is a first guess, as shares of each range."""
    return [
        gpforce.minimize(
            *(each.fun, each.bounds, method, budget, number),
            x0=None if start is None else np.clip(each.low + start * (each.high - each.low), each.low, each.high),
            args=each.args,
            vectorized=each.vectorized,
            **more,
        )
        for number, each in enumerate(problems)
    ]


def cma_from_median(force: gpforce.Force, draw: Callable[..., Any], problems: list[Any], budget: int) -> list[Any]:
    """With the first step size that does best on other instances."""
    learned = read_start(force.start)
    median, others = np.median(learned.sizes[0].points[: learned.instances], axis=0), draw(TUNING_INSTANCES, 1)
    ends = [[run.fun for run in solved(others, "cma", budget, median, options={"sigma": each})] for each in SIGMAS]
    sigma = SIGMAS[np.argsort(ends, axis=0).argsort(axis=0).mean(axis=1).argmin()]
    return solved(problems, "cma", budget, median, options={"sigma": sigma})


def mirrored(problem: gpforce.Problem) -> gpforce.Problem:
    """An instance from outside the family: each variable runs the other way."""
    ends = problem.low + problem.high

    def fun(x: np.ndarray) -> Any:
        return problem.fun(np.clip(ends - x.T, problem.low, problem.high).T, *problem.args)

    return gpforce.Problem(fun, problem.bounds, vectorized=problem.vectorized)


def compared(own: list[Any], rival: list[Any], budget: int) -> dict[str, Any]:
    """A saving is the budget over the evaluations that reach the rival's final value. `own_saving` is the rival's."""
    chance = chance_lower([run.fun for run in own], [run.fun for run in rival], tolerance=TIE)

    def saving(runs: list[Any]) -> str:
        counts = [
            evaluations_to_reach(run.history[:, 1], run.history[:, 0], other.fun, TIE)
            for run, other in zip(runs, rival, strict=True)
        ]
        return f"{np.median(budget / np.array(counts)):.1f}"

    shares = {"ends_lower": chance.estimate, "low": chance.low, "high": chance.high}
    figures = {key: f"{share:.2f}" for key, share in shares.items()}
    return figures | {"p": f"{chance.p:.1g}", "saving": saving(own), "own_saving": saving(rival)}


def evolved(name: str, folder: Path, workers: int | None, **changes: Any) -> tuple[gpforce.Force, dict[str, str]]:
    timing = folder.with_suffix(".seconds")
    if not timing.exists():
        began = time.perf_counter()
        gpforce.evolve(HERE / f"{name}.toml", out=folder, resume=True, workers=workers, **changes)
        timing.write_text(f"{time.perf_counter() - began:.0f}")
    force = gpforce.load_force(folder)
    form = form_of(read_start(force.start).sizes[0]) if force.start else "none"
    return force, {"form": form, "seconds": timing.read_text()}


def measure(name: str, runs: Path, workers: int | None) -> list[dict[str, Any]]:
    budget = tomllib.loads((HERE / f"{name}.toml").read_text(encoding="utf-8"))["budget"]
    make = runpy.run_path(str(HERE / f"{name}.py"))["make"]

    def draw(count: int, purpose: int) -> list[gpforce.Problem]:
        return [make(np.random.default_rng([purpose, number, 2026])) for number in range(count)]

    whole, whole_facts = evolved(name, runs / name, workers)
    capped, capped_facts = evolved(name, runs / f"{name}-capped", workers, max_evals=CAPPED_BUDGETS * budget)
    problems = draw(INSTANCES, 0)
    own, foreign = solved(problems, whole, budget), [mirrored(problem) for problem in problems]
    rivals = {DEFAULT_FORCE: solved(problems, DEFAULT_FORCE, budget)}
    if whole.start:
        rivals["cma from the median"] = cma_from_median(whole, draw, problems, budget)
    pairs = [("default", whole_facts, rival, own, results) for rival, results in rivals.items()]
    pairs.append(("capped", capped_facts, DEFAULT_FORCE, solved(problems, capped, budget), rivals[DEFAULT_FORCE]))
    outside = solved(foreign, whole, budget), solved(foreign, DEFAULT_FORCE, budget // 2)
    pairs.append((MIRRORED, whole_facts, f"{DEFAULT_FORCE} with half the budget", *outside))
    return [
        {"family": name, "run": run, **facts, "rival": rival, **compared(ours, theirs, budget)}
        for run, facts, rival, ours, theirs in pairs
    ]


def publish(rows: list[dict[str, str]]) -> None:
    found = {(row["family"], row["run"], row["rival"].partition(" ")[0]): row for row in rows}
    shares = (("default", DEFAULT_FORCE), ("default", "cma"), ("capped", DEFAULT_FORCE), (MIRRORED, DEFAULT_FORCE))

    def cells(name: str) -> list[str]:
        usual = found[name, "default", DEFAULT_FORCE]
        won = (f"{float(found[name, *key]['ends_lower']):.0%}" if (name, *key) in found else "-" for key in shares)
        return [name, f"{float(usual['saving']) / float(usual['own_saving']):.1f}", *won]

    headers = ["Family", "Saving", "Beats `flagship2`", "Beats `cma`", "Capped at 200 solves", "On foreign instances"]
    write_table("own-problems.md", "families", headers, map(cells, sorted({row["family"] for row in rows})))


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure learned starts on the example families.")
    parser.add_argument("families", nargs="*", default=FAMILIES)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--runs", type=Path, default=Path("runs/examples"))
    parser.add_argument("--table", type=Path, default=HERE / "results.csv")
    given = parser.parse_args()
    rows = list(csv.DictReader(given.table.read_text(encoding="utf-8").splitlines())) if given.table.exists() else []
    for name in given.families:
        fresh = measure(name, given.runs, given.workers)
        print(*(", ".join(row.values()) for row in fresh), sep="\n", flush=True)
        rows = sorted([row for row in rows if row["family"] != name] + fresh, key=lambda row: row["family"])
        with given.table.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, fresh[0], lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
    publish(rows)


if __name__ == "__main__":
    main()
