"""Published optimizers, written as force files, against plain NumPy versions that follow their papers."""

from pathlib import Path

import numpy as np
import pytest

import gpforce
from pso_core.language.invariance import depends_on_origin
from pso_core.language.printer import leaf_text
from pso_core.language.schedule import schedule_of
from pso_core.language.symbols import DRAWS
from pso_core.optimizers.parts import Optimizer
from pso_core.solving.outcome import Goal
from pso_core.solving.stepwise import StepwiseSolve
from tests.core.plain_draws import AXIS, FORMULA, PAIRING, PEER_A, PEER_B, PEER_C, StepDraws, places

FILES = Path(__file__).parents[2] / "experiments/literature"
DIMENSIONS, STEPS, SEED = 5, 40, 11


def fun(x):
    return (x - 1.5) ** 2 @ np.arange(1, DIMENSIONS + 1)


class Bests:
    def __init__(self, x):
        self.own, self.values = x.copy(), fun(x)

    def update(self, x):
        better = fun(x) < self.values
        self.own[better], self.values[better] = x[better], fun(x)[better]

    @property
    def leader(self):
        return self.own[self.values.argmin()]


def inertia_swarm(x, draws, coefficients):
    v, bests = np.zeros_like(x), Bests(x)
    for step, draw in enumerate(draws):
        w, (c1, c2) = 0.9 - (0.9 - 0.4) * step / STEPS, coefficients(step / STEPS)
        v = np.clip(w * v + c1 * draw["U1"] * (bests.own - x) + c2 * draw["U2"] * (bests.leader - x), -5, 5)
        bests.update(x := np.clip(x + v, -5, 5))
        yield x


def falling_inertia(x, draws):
    return inertia_swarm(x, draws, lambda _: (2, 2))


def varying_acceleration(x, draws):
    return inertia_swarm(x, draws, lambda share: ((0.5 - 2.5) * share + 2.5, (2.5 - 0.5) * share + 0.5))


def quantum_behaved(x, draws):
    bests = Bests(x)
    for step, draw in enumerate(draws):
        p = draw["U1"] * bests.own + (1 - draw["U1"]) * bests.leader
        length = (1 - 0.5 * step / STEPS) * abs(bests.own.mean(axis=0) - x) * np.log(1 / draw["U3"])
        bests.update(x := np.clip(np.where(draw["U2"] > 0.5, p - length, p + length), -5, 5))
        yield x


def one_fifth_rule(parent, draws):
    sigma = 2
    for draw in draws:
        yield (child := np.clip(parent + sigma * draw["N1"], -5, 5))
        parent, sigma = (child, sigma * np.exp(1 / 3)) if fun(child) < fun(parent) else (parent, sigma / np.exp(1 / 12))


def cumulative_step_size(x, draws):
    n, mu = DIMENSIONS, len(x) // 2
    weights = np.log(mu + 0.5) - np.log(np.arange(1, mu + 1))
    weights /= weights.sum()
    mu_eff = 1 / (weights @ weights)
    c = (mu_eff + 2) / (n + mu_eff + 5)
    d = 1 + 2 * max(0, np.sqrt((mu_eff - 1) / (n + 1)) - 1) + c
    sigma, path = 2, np.zeros(n)
    for draw in draws:
        yield (x := np.clip(weights @ x[np.argsort(fun(x))[:mu]] + sigma * draw["N1"], -5, 5))
        path = (1 - c) * path + np.sqrt(c * (2 - c) * mu_eff) * weights @ draw["N1"][np.argsort(fun(x))[:mu]]
        sigma *= np.exp(c / d * (np.linalg.norm(path) / (np.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n**2))) - 1))


def de_rand_1_bin(x, draws):
    for draw in draws:
        trials = x.copy()
        for own, (r1, r2, r3) in enumerate(draw["partners"]):
            for j in range(DIMENSIONS):
                if draw["U1"][own, j] < 0.9 or j == draw["axis"][own]:
                    trials[own, j] = x[r1, j] + 0.5 * (x[r2, j] - x[r3, j])
        yield (trials := np.clip(trials, -5, 5))
        x = np.where((fun(trials) <= fun(x))[:, None], trials, x)


def jade(x, draws):
    mu_cr = mu_f = 0.5
    for draw in draws:
        trials, crs, fs, order = x.copy(), [], [], np.argsort(fun(x))
        for own, (r1, r2, _) in enumerate(draw["partners"]):
            cr = np.clip(mu_cr + 0.1 * draw["N_p1"][own, 0], 0, 1)
            tries = (mu_f + 0.1 * draw[f"Cauchy_p{number}"][own, 0] for number in range(1, 5))
            f = min(next((f for f in tries if f > 0), mu_f), 1)
            p_best = x[order[int(0.05 * len(x) * draw["U_p1"][own, 0])]]
            mutant = x[own] + f * (p_best - x[own]) + f * (x[r1] - x[r2])
            mutant = np.where(abs(mutant) > 5, (5 * np.sign(mutant) + x[own]) / 2, mutant)
            crossed = (draw["U1"][own] < cr) | (np.arange(DIMENSIONS) == draw["axis"][own])
            trials[own] = np.where(crossed, mutant, x[own])
            if fun(trials[own]) < fun(x[own]):
                crs, fs = [*crs, cr], [*fs, f]
        yield trials
        x = np.where((fun(trials) < fun(x))[:, None], trials, x)
        if fs:
            mu_cr, mu_f = 0.9 * mu_cr + 0.1 * np.mean(crs), 0.9 * mu_f + 0.1 * np.dot(fs, fs) / sum(fs)


def comprehensive_learning(x, draws):
    size, x, v, bests = len(x), x.copy(), np.zeros_like(x), Bests(x)
    chances = 0.05 + 0.45 * (np.exp(10 * np.arange(size) / (size - 1)) - 1) / (np.exp(10) - 1)
    exemplars, stalls, spent = np.zeros(x.shape, dtype=int), np.full(size, 7), size
    for draw in draws:
        for own in np.flatnonzero(stalls >= 7):
            exemplars[own], stalls[own] = own, 0
            for j in (learning := np.flatnonzero(draw["U1"][own] < chances[own])):
                first, second = (int(size * draw[name][own, j]) for name in ("U2", "U3"))
                exemplars[own, j] = first if bests.values[first] < bests.values[second] else second
            if not len(learning):
                exemplars[own, draw["axis"][own]] = draw["partners"][own][0]
        guides, w = bests.own[exemplars, np.arange(DIMENSIONS)], 0.9 - 0.5 * spent / (size * (STEPS + 1))
        v = np.clip(w * v + 1.49445 * draw["U4"] * (guides - x), -2, 2)
        x = x + v
        inside = (abs(x) <= 5).all(axis=1)
        yield x[inside]
        stalls, spent = np.where(inside & (fun(x) < bests.values), 0, stalls + inside), spent + inside.sum()
        bests.update(np.where(inside[:, None], x, bests.own))


def competitive_swarm(x, draws):
    x, v = x.copy(), np.zeros_like(x)
    for draw in draws:
        centre, losers = x.mean(axis=0), []
        for pair in draw["pairs"]:
            winner, loser = pair[np.argsort(fun(x[pair]))]
            r1, r2, r3 = (draw[name][loser] for name in ("U1", "U2", "U3"))
            v[loser] = r1 * v[loser] + r2 * (x[winner] - x[loser]) + 0.1 * r3 * (centre - x[loser])
            x[loser] = np.clip(x[loser] + v[loser], -5, 5)
            losers.append(loser)
        yield x[sorted(losers)]


def partners_of(draws, own, size):
    """Three distinct others."""
    others = [(own + gap) % size for gap in range(1, size)]
    return [others.pop(draws.pick(purpose, np.array(own), len(others))) for purpose in (PEER_A, PEER_B, PEER_C)]


def draws_of(force, step):
    size = force.swarm.particles
    draws, index, own = StepDraws(SEED, step), places(size, DIMENSIONS), np.arange(size)
    found = {"axis": draws.pick(AXIS, own, DIMENSIONS)}
    if size > 3 and size % 2 == 0:
        found["partners"] = [partners_of(draws, each, size) for each in own]
        found["pairs"] = np.argsort(draws.unit(PAIRING, own)).reshape(-1, 2)
    for at, node in enumerate(schedule_of(force.program).draws, FORMULA):
        kind = DRAWS[node.name]
        found[leaf_text(node)] = getattr(draws, kind.distribution)(at, index[:, :1] if kind.per_particle else index)
    return found


PLAIN = [falling_inertia, varying_acceleration, quantum_behaved, one_fifth_rule, cumulative_step_size]
PLAIN += [de_rand_1_bin, jade, comprehensive_learning, competitive_swarm]


@pytest.mark.parametrize("plain", PLAIN)
def test_a_force_file_takes_its_papers_steps(plain):
    force, edge = gpforce.load_force(FILES / f"{plain.__name__}.toml"), np.full(DIMENSIONS, 5.0)
    run = StepwiseSolve(Optimizer.from_force(force), -edge, edge, Goal(force.swarm.particles * (STEPS + 1)), SEED)
    steps = []
    while run.offered:
        steps.append(run.ask())
        run.tell(fun(steps[-1]))
    expected = list(plain(steps[0], (draws_of(force, step + 1) for step in range(STEPS))))
    np.testing.assert_allclose(np.vstack(steps[1 : STEPS + 1]), np.vstack(expected), atol=1e-7)
    assert not depends_on_origin(force.program)
