"""A plain NumPy swarm, driven by a force: what the compiled engine must agree with. Particles are rows."""

import math
import operator

import numpy as np

from pso_core.language.expression import fold
from pso_core.language.symbols import DRAWS
from tests.core import plain_draws as draws
from tests.core.plain_draws import StepDraws, places
from tests.core.plain_functions import from_optimum

BOUND = 5.0
OPERATIONS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "neg": operator.neg,
    "/": lambda a, b: np.where(abs(b) <= 0.001, a, a / b),
    "<": lambda a, b: np.where(a < b, 1.0, 0.0),
    **{"tanh": np.tanh, "sin": np.sin, "cos": np.cos, "sign": np.sign, "abs": abs, "min": np.minimum},
    "sqrt": lambda a: np.sqrt(abs(a)),
    "if": lambda c, a, b: np.where(c > 0, a, b),
}
WHOLE_SWARM = {
    "sum": lambda a: a.sum(axis=1, keepdims=True),
    "norm": lambda a: np.linalg.norm(a, axis=1, keepdims=True),
    "mean": lambda a: a.mean(axis=0),
    "mirrored": lambda a: np.array([-a[row - 1] if row % 2 else a[row] for row in range(len(a))]),
    "of": lambda a, j: np.take_along_axis(a, np.floor(j).astype(int) % len(a), axis=0),
}


def force_of(expression, terminals, rng, at):
    streams, numbered = {}, []  # The engine numbers its streams from the formula's end.
    for position, node in reversed(list(enumerate(expression))):
        if node.name in DRAWS:
            numbered.append(streams.setdefault(node if node.value else position, len(streams)))

    def compute(node, *operands):
        if node.name in DRAWS:
            draw = DRAWS[node.name]
            return getattr(rng, draw.distribution)(
                draws.FORMULA + numbered.pop(), at[:, :1] if draw.per_particle else at
            )
        if node.name == "^":
            return math.prod([operands[0]] * int(node.value), start=np.float64(1))
        if node.function:  # Its formula has no draws.
            return fold(
                node.function.formula, lambda n, *below: compute(n, *below) if n.name != "#" else operands[int(n.value)]
            )
        if node.name == "best":
            return np.broadcast_to(operands[0], at.shape)[terminals["leader"]]
        if node.name in WHOLE_SWARM:
            return WHOLE_SWARM[node.name](*(np.broadcast_to(operand, at.shape) for operand in operands))
        if operands:
            return OPERATIONS[node.name](*operands)
        return np.float64(node.value) if node.name == "constant" else terminals[node.name]

    with np.errstate(all="ignore"):
        return np.broadcast_to(fold(expression, compute), at.shape)


GRID_WIDTHS = {1: 1, 2: 2, 3: 2, 7: 3, 8: 4, 9: 3, 10: 5, 17: 5, 29: 6}


def grid_neighbours(own, size):
    """Left, right, above and below, on a grid whose rows and columns wrap round."""
    width = GRID_WIDTHS[size]
    lines = [n for n in range(size) if n // width == own // width], [n for n in range(size) if n % width == own % width]
    return [line[(line.index(own) + side) % len(line)] for line in lines for side in (-1, 1)]


def ring_guides(values, width):
    """Ties go to the particle itself, then to the nearest, then to the one before it."""
    size = len(values)
    gaps = [0, *(side * gap for gap in range(1, min(width, size) + 1) for side in (-1, 1))]
    return np.array([min(((own + gap) % size for gap in gaps), key=values.__getitem__) for own in range(size)])


def guides(values, settings):
    if settings.neighbourhood == "ring":
        return ring_guides(values, settings.ring_width)
    is_grid, size = settings.neighbourhood == "von_neumann", len(values)
    seen = [grid_neighbours(own, size) for own in range(size)] if is_grid else settings.neighbourhood
    return np.array([min([own, *seen[own]], key=values.__getitem__) for own in range(size)])


class PlainSwarm:
    """`blur` disturbs all that rounding could: a solve that then changes cannot be compared with the engine's."""

    def __init__(self, force, x, at, blur):
        self.force, self.at, self.blur = force, at, blur
        self.x, self.v, self.x_p, self.x_old = x, np.zeros_like(x), x.copy(), x.copy()
        self.size, self.dimensions = x.shape
        self.elite_size = math.ceil(self.size / 3)
        self.best, self.won = np.full(self.size, np.inf), np.zeros(self.size, bool)
        self.leader = self.age = self.idle = 0
        self.faulty = False
        self.x_e, self.v_e, self.covariance = None, np.zeros(self.dimensions), np.eye(self.dimensions)
        self.learned, self.learned_means = {}, {"c_1": 0.5, "c_2": 0.5}

    def remember(self, values):
        values, standing = self.blur(values), self.best[self.leader]
        better = values < self.best
        self.x_old[better], self.x_p[better], self.best[better] = self.x_p[better], self.x[better], values[better]
        self.won = better & (self.age > 0)
        self.idle += self.age > 0
        if self.best.min() < standing:
            self.leader, self.idle = self.best.argmin(), 0

    def _shaped_step(self, offsets, rng):
        if self.age % (1 + self.dimensions // 5) == 0:
            self.covariance /= self.covariance.trace()
            self.factor = np.linalg.cholesky(self.covariance + 1e-15 * np.eye(self.dimensions))
        mean_square = np.mean(np.linalg.solve(self.factor, offsets.T) ** 2)
        if mean_square > 1e-280:
            rate = self.elite_size / (self.elite_size + self.dimensions**2)
            seen = offsets.T @ offsets / (self.elite_size * mean_square)
            self.covariance = (1 - rate) * self.covariance + rate * seen
        return np.sqrt(3 * mean_square) * rng.signed(draws.SHAPED, self.at) @ self.factor.T

    def _elite(self, rng):
        order = np.argsort(self.best, kind="stable")
        elite = self.x_p[order[: self.elite_size]]
        mean = self.blur(elite.mean(0))
        earlier, self.x_e = mean if self.x_e is None else self.x_e, mean
        self.v_e = self.v_e + 0.1 * (mean - earlier - self.v_e)
        return {
            "rank": np.argsort(order)[:, None] / max(self.size - 1, 1),
            "x_q": elite[rng.pick(draws.PEER_ELITE, self.at[:, 0], self.elite_size)],
            "x_e": mean,
            "v_e": self.v_e,
            "z": self._shaped_step(elite - earlier, rng),
        }

    def _learn(self, name, purpose, rng):
        if self.age and (winners := self.learned[name][self.won]).sum() > 0:
            self.learned_means[name] += 0.1 * ((winners**2).sum() / winners.sum() - self.learned_means[name])
        drawn = self.learned_means[name] + 0.15 * self.blur(rng.normal(purpose, self.at[:, :1]))
        self.learned[name] = np.clip(drawn, 0, 1)
        return self.learned[name]

    def _peers(self, rng):
        size, lanes, own = self.size, self.at[:, 0], np.arange(self.size)
        a = b = 1 + rng.pick(draws.PEER_A, lanes, size - 1)
        if size > 2:
            picks = rng.pick(draws.PEER_B, lanes, size - 2)
            b = [[gap for gap in range(1, size) if gap != taken][pick] for taken, pick in zip(a, picks, strict=True)]
        old = (own + rng.pick(draws.PEER_OLD, lanes, size)) % size
        return {"x_a": self.x_p[(own + a) % size], "x_b": self.x_p[(own + b) % size], "x_o": self.x_old[old]}

    def terminals(self, t, rng):
        settings, centre = self.force.swarm, self.blur(self.x.mean(0))
        guide = guides(self.best, settings) if settings.neighbourhood != "global" else self.leader
        return {
            "leader": self.leader,
            "x": self.x,
            "v": self.v,
            "x_p": self.x_p,
            "x_s": self.x_p[guide],
            "v_s": self.v[guide],
            "x_c": centre,
            "d": self.blur(np.linalg.norm(self.x - centre, axis=1).mean()),
            "t": np.float64(t),
            "x_m": self.blur(self.x_p.mean(0)),
            "won": self.won[:, None].astype(float),
            "wins": self.blur(self.won.mean()),
            "c_1": self._learn("c_1", draws.LEARNED_1, rng),
            "c_2": self._learn("c_2", draws.LEARNED_2, rng),
            "dim": np.float64(self.dimensions),
            "k": 1 / np.sqrt(self.dimensions),
            **self._peers(rng),
            **self._elite(rng),
        }

    def move(self, t, rng):
        settings, force = self.force.swarm, force_of(self.force.expression, self.terminals(t, rng), rng, self.at)
        self.faulty |= not np.isfinite(force).all()
        pushed = self.v + np.where(np.isfinite(force), force, 0)
        self.v = np.clip(settings.kappa * pushed, -settings.speed_limit, settings.speed_limit)
        self.x = self.x + self.v
        self.age += 1

    def confine(self, rng):
        rule, outside = self.force.swarm.boundary, abs(self.x) > BOUND
        instead = {"redraw": BOUND * rng.signed(draws.BOUNDARY, self.at), "revert": self.x_p}
        self.x = np.where(outside, instead.get(rule, BOUND * np.sign(self.x)), self.x)
        if rule == "stop":
            self.v = np.where(outside, 0, self.v)

    def is_stalled(self, record):
        patience, leader = self.force.swarm.restart_patience, self.best.min()
        if not 0 < patience <= self.age:
            return False
        settled = np.sum(self.best <= leader + max(1e-12 * abs(leader), 0.01 * (leader - record)))
        return self.idle >= patience or settled > self.elite_size


def sharp(values):
    return values


def blurs():
    """Several, since one may break a near tie the same way as the sharp solve."""
    for rng in map(np.random.default_rng, range(6)):
        yield lambda values, rng=rng: values * (1 + 1e-14 * rng.standard_normal(np.shape(values)))


def plain_errors(force, function, optima, steps, seed, blur=sharp):
    """What `Trial.errors` gives for one force."""
    size, errors = force.swarm.size(optima.shape[1]), []
    for optimum, at in zip(optima, np.split(places(len(optima) * size, optima.shape[1]), len(optima)), strict=True):
        swarm = PlainSwarm(force, -BOUND + 2 * BOUND * StepDraws(seed, 0).unit(draws.START, at), at, blur)
        for step in range(steps):
            swarm.remember(from_optimum(function, swarm.x - optimum))
            swarm.move(step / steps, StepDraws(seed, step + 1))
        if swarm.faulty:
            return np.full(len(optima), np.inf)
        errors.append(abs(swarm.x - optimum).mean())
    return np.array(errors)


def plain_solve(force, fun, dimensions, budget, seed, start=(-BOUND, BOUND), bounded=True, blur=sharp):
    """Every point that the force evaluates in the box [-5, 5], and how often it restarts."""
    settings, points, record, step, restarts, swarm = force.swarm, [], np.inf, 0, -1, None
    first_size, born = min(settings.size(dimensions), budget), 0
    while len(points) < budget:
        rng = StepDraws(seed, step)
        if swarm is None or swarm.is_stalled(record):
            restarts, born = restarts + 1, len(points)
            at = places(int(min(first_size * min(settings.restart_growth**restarts, 8), budget)), dimensions)
            swarm = PlainSwarm(force, start[0] + (start[1] - start[0]) * rng.unit(draws.START, at), at, blur)
        else:
            swarm.move(swarm.age * swarm.size / (budget - born - swarm.size), rng)
            if bounded:
                swarm.confine(rng)
        values = fun(swarm.x)
        swarm.remember(np.where(np.isfinite(values), values, np.inf))
        points.extend(swarm.x)
        record, step = min(record, swarm.best.min()), step + 1
    return np.array(points[:budget]), restarts
