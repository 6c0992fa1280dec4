"""The engine and an exported module share no code that moves a swarm, so each is a reference for the other."""

import functools

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import gpforce
from gpforce import Force
from gpforce.registry.plugins import force_names
from pso_core.language.functions import FUNCTIONS
from pso_core.language.terminals import TERMINALS
from pso_core.optimizers.parts import Optimizer
from pso_core.solving.outcome import Goal
from pso_core.solving.stepwise import StepwiseSolve
from tests.gpforce.exporting.test_export import exported


def bumpy(x):
    u = x - np.linspace(-2, 6, len(x))
    return float(u @ u + 3 * (u[0] + u[-1]) ** 2 + np.sin(u).sum())


def engine_steps(force, dimensions, budget, fun):
    steps, edge, seed = [], np.full(dimensions, 5.0), int(np.random.default_rng(3).integers(2**63))
    run = StepwiseSolve(Optimizer.from_force(force), -edge, edge, Goal(budget), seed)
    while run.offered:
        steps += list(points := run.ask())
        run.tell([fun(point) for point in points])
    return np.array(steps)


def assert_same_steps(force, dimensions=4, budget=400, compared=400, fun=bumpy, tolerance=1e-6, until_repeat=False):
    ours, theirs = engine_steps(force, dimensions, budget, fun), []
    exported(force).minimize(lambda x: theirs.append(x) or fun(x), [(-5, 5)] * dimensions, budget, rng=3)
    assert len(ours) == len(theirs) == budget
    if until_repeat:  # Once a point is met twice, rounding decides ties, and the model has too little to go on.
        repeats = np.flatnonzero(np.tril(squareform(pdist(ours)) < 1e-9, -1).any(axis=1))
        compared = min([compared, *repeats + force.swarm.size(dimensions, budget) // 2 * ("archive" not in force.text)])
        # A particle that stays put is a repeat too. It shows where rounding alone changes the engine's own steps.
        blurred = engine_steps(force, dimensions, budget, lambda x: fun(x) * (1 + 1e-13 * np.sin(1e3 * x.sum())))
        compared = min([compared, *np.flatnonzero(abs(blurred - ours).max(axis=1) > tolerance)])
    np.testing.assert_allclose(theirs[:compared], ours[:compared], atol=tolerance, rtol=0, err_msg=force.text)


@pytest.mark.parametrize("name", force_names())
def test_each_shipped_force(name):
    force = gpforce.load_force(name)
    # Finite differences magnify rounding, and the last steps of a descent turn on it.
    descends = "descent_rate" in force.program.names
    # A model of points that share most of their coordinates does too: from step 60, the last bit of a value decides.
    compared = 50 if descends or name == "few_rounds2" else 200
    assert_same_steps(force, compared=compared, tolerance=1e-4 if descends else 1e-6)


@pytest.mark.parametrize("name", TERMINALS)
@pytest.mark.parametrize("swarm", ["boundary=reflect, shrink_to=0.4", "neighbourhood=ring, boundary=redraw"])
def test_each_terminal(name, swarm):
    term = {"position": f"({name} - x)", "vector": name, "number": f"0.1*{name}*(x_s - x)"}[TERMINALS[name].unit]
    assert_same_steps(gpforce.load_force(f"U*(x_s - x) + 0.1*N + 0.3*{term}; particles=11, {swarm}"), compared=300)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function(name):
    leaves = {"position": ["x_p"], "vector": ["v", "N"], "number": ["U - 0.5", "rank", "N"]}
    for units, result in FUNCTIONS[name].rules.items():
        call = f"{name}({', '.join(leaves[unit][at % len(leaves[unit])] for at, unit in enumerate(units))})"
        term = {"position": f"({call} - x)", "vector": call, "number": f"0.1*{call}*(x_s - x)"}[result]
        assert_same_steps(gpforce.load_force(f"U*(x_s - x) + 0.1*N + 0.3*{term}; particles=7"), budget=100)


@pytest.mark.parametrize("neighbourhood", ["von_neumann", [[1], [], [0, 4, 3], [2], [2, 0]]])
def test_neighbourhoods_of_swarms_that_change_their_size(neighbourhood):
    for more, settings in [("; define grow_to = 5 + 20*spent", {}), ("", {"shrink_to": 0.5})]:
        force = Force.from_text(f"U*(x_s - x) + 0.2*v_s + 0.1*N{more}", neighbourhood=neighbourhood, **settings)
        assert_same_steps(force)


@pytest.mark.parametrize("dimensions", [1, 3, 9, 17])
def test_the_covariance_and_the_model(dimensions):
    text = "if(fit - 0.5 - rank, x_min, x_w) + s*z_w - x - v; swarm s = 0.7 then s*exp(stride)"
    force = Force.from_text(text, kappa=1, speed_limit=10, particles=9, boundary="reflect")
    assert_same_steps(force, dimensions, compared=min(60 * dimensions, 400), tolerance=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        "x_s + s*N - x - v; swarm s = 2 then s*exp(wins - 0.2); kappa=1, boundary=stop",
        "a*(x_s - x) + p; particle p = 0 then 0.5*p + 0.1*v*won; particle a = U_p then if(won, a, U_p); shrink_to=0.3",
        "b*(x_s - x) + a*N; swarm a = 1 then b; swarm b = 0.3 then a; boundary=revert",
        "aim - x + q; define aim = best(x_p) + ratio(norm(v), sum(abs(x - x_c)))*N; swarm q = 0 then 0.1*mean(aim - x)",
        "min(U, 0.5)*(x_s - x) + max(sqrt(d), log(rank))*N*0.1; restart_patience=3, restart_growth=1.5",
        "(x_s - x)*np; define lambda = rank; define leader = best(lambda); define np = leader + U",
        "x_g + N - x - v; define restart = n - 4; swarm n = 0 then n + 1; restart_growth=2, budget_exponent=0.3",
        "U*(x_s - x); define probe = x_g + axes*N*probe_won + axis*N; define probe_rate = 0.37",
        "downhill(x_g + 0.2*archive_width*N + 0.1*N) - x - v; particles=9, kappa=1",
        "downhill(x_w + 0.5*(downhill(x_m) - x_g) + N) - x - v; particles=5, kappa=1",
        "x_w + mirrored(z_w) + 0.1*mirrored(N_p)*mirrored(x_g - x_m) + mirrored(0.1) - x - v; particles=9, kappa=1",
        "U*(x_s - x) + p*N; particle p = U_p then 0.9*p; define grow_to = 3 + 60*spent; particles=1",
        "x_w + z_w + 0.2*(x_min - x_w) - x - v; define grow_to = swarm_size + 2; define restart = t - 0.6; kappa=1",
        "archive(8*U_p) + 0.2*Cauchy*(archive(archived*U_p) - x_g) + 0.1*N - x - v; particles=1, kappa=1",
        "of(x_p, U*swarm_size) + Cauchy_p*of(v, index + 1) + 0.1*N - x - v; particles=2, kappa=1, boundary=reflect",
        "N + 0.1*(x_s - x); define accept_worse = -log(U_p)*(1 - spent); define move_if = U_p - 0.4",
        "f(f(U*(x_s - x))) + g(s, v); define f(a) = a/(1 + abs(a)) + s*N/0.0001; define g(x, b) = x*f(b + x_p);"
        "swarm s = 0.1 then mean(sum(h(wins + U)))/9; define h(a) = a*a",
        "N; define move_if = 0.02 - U_p; particles=3, restart_patience=5",
        "s*N; swarm s = log(0)*exp(999)^2 then exp(999)*exp(999)*wins + 1",
    ],
)
def test_programs(text):
    assert_same_steps(gpforce.load_force(text))


@pytest.mark.parametrize(
    ("dimensions", "more", "fun"),
    [
        (1, "define restart = t - 0.3; particles=1", bumpy),
        (9, "particles=40", lambda x: bumpy(x) if x[0] < 3 else np.nan),
        (3, "define probe = x_g + 0.3*N; define probe_rate = 0.5; particles=7", lambda x: np.floor(bumpy(x))),
    ],
)
def test_the_gaussian_process_through_restarts_failures_ties_and_a_full_model(dimensions, more, fun):
    text = f"promising(x_p + N, (U < 0.4)*N, 3*U_p) - x - v; {more}, kappa=1"
    assert_same_steps(gpforce.load_force(text), dimensions, budget=200, fun=fun)


@pytest.mark.parametrize("fun", [bumpy, lambda x: float(np.sum(np.floor(30 * x) ** 2))], ids=["smooth", "terraced"])
def test_descents(fun):
    force = gpforce.load_force(
        "U*(x_s - x); define descent_rate = 0.5 + smooth*descent_won; define descent_start = x_u"
    )
    assert_same_steps(force, dimensions=6, compared=80, fun=fun, tolerance=1e-4)


@pytest.mark.parametrize("particles", [4, 12])
@pytest.mark.parametrize("fun", [bumpy, lambda x: float(np.sum(abs(x - 1) ** 1.5)) if x[0] < 3 else np.nan])
def test_scans(fun, particles):
    force = gpforce.load_force(f"U*(x_s - x) + 0.1*N; define scan_rate = 1 + 3*scan_won; particles={particles}")
    assert_same_steps(force, dimensions=3, compared=200, fun=fun)


def test_while_nothing_is_finite():
    assert_same_steps(
        gpforce.load_force("U*(x_q - x) + 0.1*N; particles=9"), fun=lambda x: bumpy(x) if x.min() > 1.5 else np.nan
    )


def test_a_long_search_spends_its_budget_as_the_library_does():
    """Rounding soon parts their paths, so this compares what they find, and how each searcher's points are spread."""

    def rugged(x):
        u = x - np.linspace(-2, 3, len(x))
        return float(u @ u + 0.3 * (u[0] + u[1]) ** 2 + 10 * (1 - np.cos(2 * np.pi * u)).sum())

    def profile(minimize, seed):
        points = []
        best = minimize(lambda x: points.append(x.copy()) or rugged(x), [(-5, 5)] * 4, max_evals=4000, rng=seed).fun
        moves = abs(np.diff(points, axis=0))
        differences, scans = moves.max(axis=1) < 1e-6, ((moves > 0).sum(axis=1) == 1) & (moves.max(axis=1) > 1e-3)
        restarts = (moves[1000:] > 1).all(axis=1)
        return best < 1e-8, differences.mean(), scans.mean(), restarts.mean()

    ours, theirs = (
        np.mean([profile(minimize, seed) for seed in range(16)], axis=0)
        for minimize in (functools.partial(gpforce.minimize, method="flagship2"), exported("flagship2").minimize)
    )
    assert ours.min() > 0.003
    np.testing.assert_allclose(theirs, ours, rtol=0.35)
