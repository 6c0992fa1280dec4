"""With a batch size, every round is full: in `minimize`, compiled solves, exports, benchmarks and evolution."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import gpforce
from gpforce.optimize.methods import as_problem, find_method, run_method
from pso_core.problems.applied import draw_applied
from pso_core.solving.outcome import Goal
from tests.gpforce.exporting.test_export import exported
from tests.gpforce.exporting.test_same_steps import bumpy
from tests.gpforce.optimize.every_method import BOX, Spy, assert_same, bowl, every_searcher, kinked
from tests.gpforce.small import GENERAL

LOCAL = "x_w + 0.7*z_w - x - v; define descent_rate = 2; define scan_rate = 1; define descent_start = x_u; kappa=1"
PROBING = "N + x_g - x - v; define probe = x_g + axis*N; define probe_rate = 0.6; define move_if = U_p - 0.3"
RESTARTING = "U*(x_s - x) + 0.1*N; particles=20, shrink_to=0.3, restart_patience=2, restart_growth=1.6"


@every_searcher
def test_every_round_but_the_last_has_that_many_new_feasible_points(method):
    spy, ceiling = Spy(kinked), LinearConstraint([1, 1, 1], ub=2)
    more = {"integrality": [0, 0, 1], "constraints": ceiling, "vectorized": True, "batch_size": 7}
    result = gpforce.minimize(spy, BOX, method, 200, 1, **more)
    assert {shape[1] for shape in spy.shapes[:-1]} == {7}
    assert len(np.unique(spy.points, axis=0)) == result.nfev > 40
    assert spy.points.sum(axis=1).max() <= 2
    assert result.fun == min(spy.values)


@pytest.mark.parametrize("batch_size", [1, 3, 16, 100])
def test_the_default_converges_in_rounds_of_any_size(batch_size):
    spy = Spy()
    result = gpforce.minimize(spy, BOX, max_evals=3000, rng=1, vectorized=True, batch_size=batch_size)
    assert result.nit == len(spy.shapes) == -(-3000 // batch_size)
    assert result.fun < 1e-12


def test_workers_do_not_change_the_result():
    alone = gpforce.minimize(bowl, BOX, max_evals=100, rng=1, batch_size=8)
    assert_same(gpforce.minimize(bowl, BOX, max_evals=100, rng=1, batch_size=8, workers=2), alone)


def test_idle_workers_are_mentioned_once(caplog):
    gpforce.minimize(kinked, BOX, max_evals=400, rng=1, workers=8)
    assert caplog.text.count("give batch_size=8") == 1


@pytest.mark.parametrize("force", ["flagship2", "differential", LOCAL, PROBING, RESTARTING])
@pytest.mark.parametrize("batch_size", [3, 16])
def test_an_export_takes_the_librarys_rounds(force, batch_size):
    ours, theirs, box = Spy(bumpy), Spy(bumpy), [(-5, 5)] * 5
    gpforce.minimize(ours, box, force, 400, 3, batch_size=batch_size)
    exported(force).minimize(theirs, box, 400, 3, batch_size=batch_size)
    # Finite differences and ties magnify rounding. What a swarm leaves over by repeating points is spent differently.
    compared = 380 if force in (PROBING, RESTARTING) else 90
    np.testing.assert_allclose(theirs.points[:compared], ours.points[:compared], atol=1e-3)


@pytest.mark.parametrize("force", ["flagship2", LOCAL, "kpso"])
def test_a_compiled_solve_takes_the_same_rounds(force):
    instance, goal = draw_applied("sphere_charges", 8, np.random.default_rng(0)), Goal(160, batch_size=16)
    compiled, stepwise = (run_method(find_method(force), each, goal, 5) for each in (instance, as_problem(instance, 0)))
    np.testing.assert_allclose(compiled.curve, stepwise.curve, rtol=1e-5)


def test_a_benchmark_charges_a_round_for_each_point_of_a_serial_rival(tmp_path):
    def one_by_one(fun, bounds, max_evals, rng):
        for _ in range(max_evals):
            fun(rng.uniform(*np.transpose(bounds)))

    def make(rng):
        calls = []
        return gpforce.Problem(lambda x: calls.append(x) or -len(calls), [(0, 1)] * 3)

    def calls_of(optimizer):
        settings = {"runs": 2}
        rows = gpforce.benchmark(optimizer, problem=make, budget=160, batch_size=16, settings=settings, workers=1).rows
        return -rows[0]["best_value"], rows[0]["evaluations"]

    assert [*map(calls_of, ("flagship2", "de", "dual-annealing", one_by_one))] == [(160, 160)] * 2 + [(10, 160)] * 2


def test_the_commands_take_a_batch_size(run_gpforce, tmp_path):
    sizes = "--set", "runs=2", "--set", "functions=sphere", "--set", "centre_bias=false"
    run_gpforce("benchmark", "flagship2", "kpso", "--batch-size", 16, "--budget", 320, *sizes, "--out", "study")
    assert "in rounds of 16" in (tmp_path / "study/report.html").read_text(encoding="utf-8")
    assert gpforce.evolve(**GENERAL, batch_size=16).history != gpforce.evolve(**GENERAL).history
