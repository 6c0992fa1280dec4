"""Problems whose features are drawn together. Each keeps its own record of the calls, and knows its own truth."""

import itertools
from dataclasses import dataclass, field

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint

import gpforce

BOUNDS = {
    "real": (-2.0, 3.0),
    "whole": (0, 3),
    "flag": (0, 1),
    "log": (0.01, 10.0),
    "whole log": (1, 4),
    "fixed": (1, 1),
}
GRID_KINDS = ["whole", "flag", "whole log", "fixed"]
STATED = ["matrix", "matrix equality", "function", "function equality"]
RETURNED = ["returned", "returned equality", "returned and stated"]


@dataclass
class Task:
    kinds: list
    constraint: str = ""
    has_residuals: bool = False
    is_named: bool = False
    is_noisy: bool = False
    has_hole: bool = False
    scale: float = 1.0
    first: str = ""
    batch_size: int | None = None
    seed: int = 0
    calls: list = field(default_factory=list, repr=False)

    def __post_init__(self):
        rng = np.random.default_rng(self.seed)
        self.whole = np.array([kind in ("whole", "flag", "whole log") for kind in self.kinds])
        self.low, self.high = np.array([BOUNDS[kind] for kind in self.kinds], dtype=float).T
        self.aim, feasible = rng.uniform(self.low, self.high, (2, len(self.low)))
        self.feasible = np.where(self.whole, np.rint(feasible), feasible)
        self.weights = rng.integers(1, 4, len(self.low)).astype(float)
        self.fails_plainly = self.seed % 2
        self.level, self.is_returned = self.weights @ self.feasible, "returned" in self.constraint

    @property
    def bounds(self):
        if not self.is_named:
            return [BOUNDS[kind] for kind in self.kinds]
        return {f"v{at}": self._variable(kind) for at, kind in enumerate(self.kinds)}

    def _variable(self, kind):
        """A whole number is a tenth of its variable's value."""
        if kind == "flag" and "matrix" not in self.constraint:
            return gpforce.Choice([1, 0])
        low, high = BOUNDS[kind]
        if kind == "whole":
            return gpforce.Integer(10 * low, 10 * high, step=10)
        return (gpforce.Integer if kind in ("flag", "whole log") else gpforce.Real)(low, high, log="log" in kind)

    @property
    def units(self):
        return np.array([10 if kind == "whole" and self.is_named else 1 for kind in self.kinds])

    def vector(self, x):
        return np.array([x[name] for name in self.bounds] if self.is_named else x, dtype=float) / self.units

    def point(self, vector):
        return dict(zip(self.bounds, vector * self.units, strict=True)) if self.is_named else vector

    def residuals(self, x):
        in_hole = self.has_hole and x[0] > self.feasible[0] + 0.5
        return np.sqrt(self.scale) * (x - self.aim) * self.weights * (np.nan if in_hole else 1.0)

    def value(self, x):
        residuals = self.residuals(x)
        return float((residuals**2).sum() if self.has_residuals else np.sqrt(self.scale) * abs(residuals).sum())

    def slack(self, given):
        return self.level - self.weights @ self.vector(given)

    def violation(self, x):
        gap = self.weights @ x - self.level
        return abs(gap) if "equality" in self.constraint else max(gap, 0) if self.constraint else 0

    def reply(self, given, count=0):
        x, noise = self.vector(given), self.is_noisy * np.sin(1e4 * count)
        parts = {"eq" if "equality" in self.constraint else "ineq": [self.slack(given)]} if self.is_returned else {}
        if np.isnan(value := self.value(x) + noise * self.scale) and self.fails_plainly:
            return value  # A failure need not be an Evaluation.
        if self.has_residuals:
            extra = [np.sqrt(self.scale * (1 + noise) / 2)] * self.is_noisy
            return gpforce.Evaluation(residuals=[*self.residuals(x), *extra], **parts)
        return gpforce.Evaluation(value, **parts) if parts else value

    def __call__(self, given):
        self.calls.append(self.vector(given))
        return self.reply(given, len(self.calls))

    def definition(self):
        """The arguments that a `Problem` takes too."""
        row, last = self.weights / self.units, np.eye(len(self.kinds))[-1] / self.units
        constraints = {
            "matrix": LinearConstraint(row, ub=self.level),
            "matrix equality": LinearConstraint(row, self.level, self.level),
            "function": {"type": "ineq", "fun": self.slack},
            "function equality": {"type": "eq", "fun": self.slack},
            "returned and stated": {
                "type": "ineq",
                "fun": lambda x: self.feasible[-1] + 0.5 - last @ (self.vector(x) * self.units),
            },
        }
        flags = {"integrality": self.whole, "log_scale": ["log" in kind for kind in self.kinds]}
        return ({} if self.is_named else flags) | {
            "constraints": constraints.get(self.constraint, ()),
            "noisy": self.is_noisy,
        }

    def known(self):
        return [self.feasible] * (self.first == "known")

    def arguments(self):
        point = self.point(self.feasible)
        first = {"x0": point, "init": "halton", "known": ([point], [self.reply(point)])}
        own = {self.first: first[self.first]} if self.first else {}
        return self.definition() | own | {"rng": self.seed, "batch_size": self.batch_size}

    def least_on_grid(self):
        grid = itertools.product(*(np.arange(low, high + 1) for low, high in zip(self.low, self.high, strict=True)))
        return np.nanmin([self.value(x) for x in map(np.array, grid) if not self.violation(x)])


def tasks(kinds=tuple(BOUNDS), constraints=("", "", *STATED, *RETURNED), noise=(False, False, False, True)):
    return st.builds(
        Task,
        st.lists(st.sampled_from(kinds), min_size=2, max_size=4),
        st.sampled_from(constraints),
        st.booleans(),
        st.booleans(),
        st.sampled_from(noise),
        st.booleans(),
        st.sampled_from([1.0, 1e-200, 1e30]),
        st.sampled_from(["", "x0", "init", "known"]),
        st.sampled_from([None, None, 1, 9]),
        st.integers(0, 10**6),
    )
