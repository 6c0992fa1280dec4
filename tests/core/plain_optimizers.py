"""The papers' optimizers as their listings have them, one particle at a time, with the engine's random numbers.

Each is a generator of the points that it evaluates, in the box [-h, h].
"""

import itertools

import numpy as np

from tests.core import plain_draws as draws
from tests.core.plain_draws import Luck, places
from tests.core.reference import ring_guides


class Flock:
    """Positions, bests, and the papers' diagnostics."""

    def __init__(self, fun, h, dimensions, particles, budget, seed):
        self.fun, self.h, self.seed, self.at = fun, h, seed, places(particles, dimensions)
        self.steps = (budget - particles) / particles
        self.x = -h + 2 * h * Luck(seed, 0).unit(draws.START, self.at)
        self.v = np.zeros_like(self.x)
        self.value = np.array([fun(x) for x in self.x])
        self.p, self.best = self.x.copy(), self.value.copy()
        self.g, self.g_value = self.p[self.best.argmin()].copy(), self.best.min()
        self.jumps, self.images = [], []

    def start_moving(self):
        self.v = self.h * Luck(self.seed, 0).signed(draws.START_SPEED, self.at)

    def generations(self):
        return ((step, Luck(self.seed, step + 1)) for step in itertools.count())

    def visit(self, i, x):
        """Returns whether the particle's best improved."""
        self.x[i], self.value[i] = x, self.fun(x)
        improved = self.value[i] < self.best[i]
        if improved:
            self.p[i], self.best[i] = x, self.value[i]
        return improved

    def update_g(self):
        if self.best.min() < self.g_value:
            self.g, self.g_value = self.p[self.best.argmin()].copy(), self.best.min()


def classic(flock, kappa=1, w=(1, 1), c=(2, 2), v_max=1, immediate=True):
    yield from flock.x.copy()
    for step, luck in flock.generations():
        inertia = w[0] + (w[1] - w[0]) * min(step / (flock.steps - 1), 1)
        own, social = luck.unit(draws.COGNITIVE, flock.at), luck.unit(draws.SOCIAL, flock.at)
        for i, x in enumerate(flock.x):
            v = kappa * (inertia * flock.v[i] + c[0] * own[i] * (flock.p[i] - x) + c[1] * social[i] * (flock.g - x))
            flock.v[i] = np.clip(v, -v_max * flock.h, v_max * flock.h)
            flock.visit(i, np.clip(x + flock.v[i], -flock.h, flock.h))
            yield x.copy()
            if immediate:
                flock.update_g()
        flock.update_g()


def jump_draws(kind, luck, at):
    if kind == "gaussian":
        return luck.normal(draws.JUMP, at)
    return luck.cauchy(draws.JUMP, at, 1 if kind == "bounded-cauchy" else np.inf)


def gpso(flock, jump=None, eta=0.0, patience=5, reset_at=("jump", "improvement")):
    yield from flock.x.copy()
    failures = np.zeros(len(flock.x))
    for _, luck in flock.generations():
        own, social = abs(luck.normal(draws.COGNITIVE, flock.at)), abs(luck.normal(draws.SOCIAL, flock.at))
        for i, x in enumerate(flock.x):
            jumps = jump and failures[i] > patience
            if jumps:
                step = eta * jump_draws(jump, luck, flock.at[i])
                failures[i] *= "jump" not in reset_at
            else:
                step = np.clip(own[i] * (flock.p[i] - x) + social[i] * (flock.g - x), -flock.h, flock.h)
            improved = flock.visit(i, np.clip(x + step, -flock.h, flock.h))
            failures[i] = failures[i] * ("improvement" not in reset_at) if improved else failures[i] + 1
            yield x.copy()
            flock.jumps += [improved] if jumps else []
            flock.update_g()


def bbpso(flock, jump=None, eta=1.1):
    yield from flock.x.copy()
    stagnation = np.zeros(len(flock.x))
    for _, luck in flock.generations():
        normals = luck.normal(draws.SAMPLE, flock.at)
        for i, p in enumerate(flock.p):
            jumps = jump and stagnation[i] > 5
            if not jumps:
                x = (p + flock.g) / 2 + abs(p - flock.g) * normals[i]
            elif jump == "box":
                x = flock.h * luck.signed(draws.JUMP, flock.at[i])
            elif jump == "unit-cube":
                x = luck.unit(draws.JUMP, flock.at[i])
            else:
                x = p * (1 + eta * jump_draws(jump, luck, flock.at[i]))
            x = np.where(abs(x) > flock.h, p, x)
            improved = flock.visit(i, x)
            stagnation[i] = (0 if jumps else stagnation[i]) + (not improved)
            yield x
            flock.jumps += [improved] if jumps else []
            flock.update_g()


def oppose(flock, selection="best"):
    images = flock.x.min(0) + flock.x.max(0) - flock.x
    yield from images
    values, size = np.array([flock.fun(image) for image in images]), len(images)
    flock.images.append(values < flock.value)
    best_half = np.argsort([*flock.value, *values], kind="stable")[:size]
    kept = np.arange(size) + size * flock.images[-1] if selection == "pairwise" else best_half
    if selection == "best":
        flock.v = flock.v[kept % size]
    for i, x in enumerate(np.vstack([flock.x, images])[kept]):
        flock.visit(i, x)


def opso(flock, po=0.3, selection="best", mutate=True):
    h = flock.h
    flock.start_moving()
    yield from flock.x.copy()
    for _, luck in flock.generations():
        if luck.unit(draws.OPPOSE, 0) < po:
            yield from oppose(flock, selection)
        else:
            own, social = luck.unit(draws.COGNITIVE, flock.at), luck.unit(draws.SOCIAL, flock.at)
            pulls = 1.49618 * own * (flock.p - flock.x) + 1.49618 * social * (flock.g - flock.x)
            flock.v = np.clip(0.72984 * flock.v + pulls, -h, h)
            moved = flock.x + flock.v
            for i, x in enumerate(np.where(abs(moved) > h, h * luck.signed(draws.BOUNDARY, flock.at), moved)):
                flock.visit(i, x)
                yield x
        flock.update_g()
        if mutate:
            cauchy = luck.cauchy(draws.MUTATE_BEST, 8 * np.arange(len(flock.g)), h)
            yield (trial := np.clip(flock.g + np.clip(flock.v.mean(0), -1, 1) * cauchy, -h, h))
            if flock.fun(trial) < flock.g_value:
                flock.g, flock.g_value = trial, flock.fun(trial)


def bipso(flock, sub_swarms=2, pm=(0.4, 0.1)):
    h, at, (size, dimensions) = flock.h, flock.at, flock.x.shape
    flock.start_moving()
    yield from flock.x.copy()
    groups = np.split(np.arange(size), sub_swarms)
    for t, luck in flock.generations():
        x, p = flock.x, flock.p
        local = np.vstack([p[group[ring_guides(flock.best[group], 1)]] for group in groups])
        g = np.array([p[group[flock.best[group].argmin()]] for group in groups for _ in group])
        pulls = zip((draws.COGNITIVE, draws.SOCIAL, draws.LEADER_PULL), (p, local, g), strict=True)
        flock.v = 0.8 * (flock.v + sum(1.8 * luck.unit(purpose, at) * (best - x) for purpose, best in pulls))
        sampled = (p + local) / 2 + abs(p - local) * luck.normal(draws.SAMPLE, at)
        for i, moved in enumerate(np.clip(np.where(luck.unit(draws.COIN, at) < 0.9, sampled, x + flock.v), -h, h)):
            if luck.unit(draws.MUTATE, 3 * i) < pm[0] + (pm[1] - pm[0]) * t / flock.steps:
                moved[luck.pick(draws.MUTATE, 3 * i + 1, dimensions)] = h * luck.signed(draws.MUTATE, 3 * i + 2)
            flock.visit(i, moved)
            yield moved


def ep(flock, first=3.0, least=0.001, opponents=10):
    x, value, at, (size, n) = flock.x, flock.value, flock.at, flock.x.shape
    sigma = np.full(x.shape, first)
    yield from x
    for _, luck in flock.generations():
        children = np.clip(x + sigma * luck.normal(draws.SAMPLE, at), -flock.h, flock.h)
        yield from children
        shared, own = luck.normal(draws.STEP_SHARED, at[:, :1]), luck.normal(draws.STEP_OWN, at)
        steps = np.maximum(sigma * np.exp(shared / np.sqrt(2 * n) + own / np.sqrt(2 * np.sqrt(n))), least)
        x, sigma, value = (
            np.vstack([x, children]),
            np.vstack([sigma, steps]),
            np.append(value, [*map(flock.fun, children)]),
        )
        met = luck.pick(draws.TOURNAMENT, np.arange(2 * size * opponents), 2 * size).reshape(-1, opponents)
        survivors = np.argsort(-(value[:, None] <= value[met]).sum(1), kind="stable")[:size]
        x, sigma, value = x[survivors], sigma[survivors], value[survivors]


def pso_force(flock, jump=None, eta=0.1, po=0.0):
    """The force `U*(x_s - x) + U*(x_p - x)` in the force paper's swarm, with jumps or opposition."""
    yield from flock.x.copy()
    failures = np.zeros(len(flock.x))
    for _, luck in flock.generations():
        if luck.unit(draws.OPPOSE, 0) < po:
            yield from oppose(flock)
        else:
            own, social = luck.unit(draws.FORMULA, flock.at), luck.unit(draws.FORMULA + 1, flock.at)
            for i, x in enumerate(flock.x):
                if jumps := jump and failures[i] > 5:
                    step, failures[i] = eta * jump_draws(jump, luck, flock.at[i]), 0
                else:
                    force = social[i] * (flock.g - x) + own[i] * (flock.p[i] - x)
                    step = flock.v[i] = np.clip(0.7 * (flock.v[i] + force), -2, 2)
                improved = flock.visit(i, np.clip(x + step, -5, 5))
                failures[i] = 0 if improved else failures[i] + 1
                yield x.copy()
                flock.jumps += [improved] if jumps else []
        flock.update_g()
