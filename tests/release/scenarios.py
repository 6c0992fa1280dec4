"""The work whose results the first release recorded, written with public names only."""

import inspect
import json
import math
from pathlib import Path

import gpforce

FIXTURES = Path(__file__).parents[1] / "fixtures/format1"
FORCES = "flagship differential psog3 psodisp2 psocd1 psosbdt psosbtime psosbtv psosbtv_printed psolbdt psolbtv"
FORCES = [*FORCES.split(), "pso", "psod1", "psor1"]
SWARMS = "pso-inertia kpso pso-trelea gpso gpso-gj gpso-cj bbpso bbpso-gj bbpso-cj bbpso-r opso bipso ep"
SWARMS = SWARMS.split()
BOUNDS = [(-3.0, 5.0), (0.0, 10.0), (-20.0, 1.0)]

# All runs are short: another processor rounds differently, and a long search would magnify that.
PAPER = {"population": 40, "generations": 4, "validation_problems": 10, "test_problems": 20, "steps": 10}
RACING = {"population": 10, "generations": 3, "survivors": 3, "race": [2, 4], "tuning_rounds": 1}
RACING |= {"validation_problems": 4, "test_problems": 6, "budget": 80}
STUDY = {"functions": ["sphere", "rosenbrock"], "dimensions": 3, "runs": 5, "budget": 200, "centre_bias": False}

MINIMIZE = {
    "flagship": {},
    "other seed": {"rng": 2},
    "x0": {"x0": [1.5, 2.5, -3.5]},
    "vectorized": {"vectorized": True},
    "target": {"target": 1.0},
    "stall": {"stall_evals": 20, "stall_tol": 1e3},
    "options": {"options": {"particles": 8}},
    "constraints": {"constraints": {"type": "ineq", "fun": lambda x: 2 - x[0] - x[1]}},
    **{name: {"method": name} for name in [*SWARMS, "random", "centre", "psog3+opposition", "pso+cj", "U*(x_q - x)"]},
}


def bowl(x, height=1.0):
    return height * ((x[0] - 1) ** 2 + 3 * (x[1] - 2) ** 2 + (x[2] + 3) ** 2 + x[0] * x[1] / 10)


def minimized(case):
    result = gpforce.minimize(bowl, BOUNDS, **{"method": "flagship", "max_evals": 250, "rng": 1} | MINIMIZE[case])
    return {"x": result.x.tolist(), "fun": result.fun, "nfev": result.nfev, "nit": result.nit}


def described(force):
    return {"text": force.text, "size": force.size, "swarm": force.swarm.model_dump()}


def evolved(run):
    """What a run found. Its rivals' figures are left out, since they may be improved."""
    rows = {name: [row._asdict() for row in getattr(run, name)] for name in ("history", "by_size")}
    return {"force": described(run.force), "is_complete": run.is_complete, **rows}


def paper_run(seed):
    run = gpforce.evolve(PAPER, preset="paper", seed=seed, workers=1)
    return evolved(run) | {"means": {row.name: row.mean for row in run.comparison}}


def parameters(function):
    """Each parameter's name, its kind, and whether it is required."""
    listed = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, each.default is each.empty] for each in listed]


def recorded(name, fixtures=FIXTURES):
    return json.loads((fixtures / "recorded" / f"{name}.json").read_text(encoding="utf-8"))


def assert_holds(now, then, place="result"):
    """`now` says all that `then` did, to rounding. Tables may have gained keys."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert key in now, f"{place} has lost {key!r}"
            assert_holds(now[key], value, f"{place}[{key!r}]")
    elif isinstance(then, list):
        assert len(now) == len(then), f"{place} has {len(now)} items, and had {len(then)}"
        for index, (new, old) in enumerate(zip(now, then, strict=True)):
            assert_holds(new, old, f"{place}[{index}]")
    elif isinstance(then, float):
        assert math.isclose(now, then, rel_tol=1e-6, abs_tol=1e-9), f"{place} is {now}, and was {then}"
    else:
        assert now == then, f"{place} is {now!r}, and was {then!r}"


def key_paths(value, path=""):
    """Every key in a JSON value, such as `.comparison[].mean`."""
    if isinstance(value, dict):
        return {found for key, item in value.items() for found in {f"{path}.{key}"} | key_paths(item, f"{path}.{key}")}
    return {found for item in value for found in key_paths(item, f"{path}[]")} if isinstance(value, list) else set()


def flags(settings):
    texts = {key: ",".join(map(str, value)) if isinstance(value, list) else value for key, value in settings.items()}
    return [part for key, text in texts.items() for part in ("--set", f"{key}={text}")]


JSON_COMMANDS = {
    "show": ["show", "psog3", "--json"],
    "evolve": ["evolve", "--preset", "paper", *flags(PAPER), "--seed", "2", "--workers", "1", "--out", "run", "--json"],
    "benchmark": [
        *["benchmark", "kpso", "psosbtime", "--suite", "classic", "--budget", "200", "--seed", "2", "--workers", "1"],
        *flags({"functions": "sphere", "dimensions": 2, "runs": 5}),
        *["--out", "results", "--json"],
    ],
}
