"""The tables of draws, operators and roles. The parser, grammar, engine and exporters all read them."""

from typing import Literal, NamedTuple

from pso_core.language.functions import FUNCTIONS
from pso_core.language.terminals import TERMINALS

DIVISION_GUARD = 0.001
"""`a / b` is `a` where abs(b) is at most this."""

MOST_EXPONENT = 700.0
"""`exp` clips its argument to this size."""

LEAST_LOGGED = 1e-300
"""`log` takes this in place of anything smaller in size."""

HALF_WIDTH = 5.0
"""A force sees every box as [-5, 5] in each coordinate."""
ARCHIVE_SIZE = 64

MOVE_IF, ACCEPT_WORSE = "move_if", "accept_worse"
DESCENT_RATE, DESCENT_START, PROBE_RATE, PROBE = "descent_rate", "descent_start", "probe_rate", "probe"
FORGIVE, REPEATS, GROW_TO = "forgive", "repeats", "grow_to"
RESTART, SCAN_RATE, DESCENT_PATIENCE = "restart", "scan_rate", "descent_patience"
ROLES = {
    RESTART: "the swarm starts afresh after a step in which this is above 0",
    DESCENT_RATE: "evaluations given to quasi-Newton descents, for each evaluation of the swarm",
    DESCENT_START: "where a descent begins once x_g has been descended from",
    DESCENT_PATIENCE: "a descent on residuals is given up if it would not reach x_g in this many steps at its pace",
    SCAN_RATE: "evaluations given to global line searches along the axes, for each evaluation of the swarm",
    PROBE_RATE: "the share of the particles that also evaluate their probe",
    PROBE: "an extra point, which counts for x_g and leaves the swarm alone",
    FORGIVE: "the swarm's ranking treats a point as feasible while its violation is at most this",
    REPEATS: "with noise, the further evaluations of each particle's position, whose mean the swarm is told",
    GROW_TO: "the swarm grows to this many particles, by copies of its worst",
    MOVE_IF: "a particle moves only if this is above 0; otherwise it stays as it is, and costs no evaluation",
    ACCEPT_WORSE: "a move that raises the particle's value by more than this many typical changes is undone",
}
"""Definitions that the engine itself reads. They direct moves, restarts and the local search."""

NUMBER_ROLES = (RESTART, DESCENT_RATE, DESCENT_PATIENCE, SCAN_RATE, PROBE_RATE, FORGIVE, REPEATS, GROW_TO)
"""Each is one number for the whole swarm."""
PARTICLE_ROLES = (MOVE_IF, ACCEPT_WORSE)
"""Each is one number for each particle. The other roles are positions."""

NEWER_NAMES = {
    *("archived", "archive_width", "by_rank", "index", "mate", "rank_now", "x_high", "x_low"),
    *("partner_a", "partner_b", "partner_c", "Cauchy", "Cauchy_p", "violation", "feasible", "noise"),
    *(FUNCTIONS.keys() - {"exp", "log", "sqrt", "abs", "min", "max", "ratio", "if", "sum", "norm", "mean", "best"}),
}
"""Earlier releases let a program use these for its own definitions and memories."""
NEWER_ROLES = {*PARTICLE_ROLES, FORGIVE, REPEATS, GROW_TO, DESCENT_PATIENCE}


class Draw(NamedTuple):
    """A random number. Each bare occurrence is a new one; a numbered one (`U1`) is shared within the formula."""

    distribution: Literal["signed", "unit", "normal", "cauchy"]
    per_particle: bool
    latex: str
    meaning: str


class Operator(NamedTuple):
    """A function of other values. A higher precedence binds tighter."""

    arity: int
    precedence: int


DRAWS = {
    "R": Draw("signed", False, "R", "uniform on [-1, 1], drawn for each coordinate"),
    "U": Draw("unit", False, "U", "uniform on [0, 1], drawn for each coordinate"),
    "N": Draw("normal", False, "N", "standard normal, drawn for each coordinate"),
    "R_p": Draw("signed", True, r"\bar{R}", "uniform on [-1, 1], shared by a particle's coordinates"),
    "U_p": Draw("unit", True, r"\bar{U}", "uniform on [0, 1], shared by a particle's coordinates"),
    "N_p": Draw("normal", True, r"\bar{N}", "standard normal, shared by a particle's coordinates"),
    "Cauchy": Draw("cauchy", False, "C", "standard Cauchy, drawn for each coordinate"),
    "Cauchy_p": Draw("cauchy", True, r"\bar{C}", "standard Cauchy, shared by a particle's coordinates"),
}


OPERATORS = {
    "<": Operator(2, 0),  # 1 where it holds, else 0
    "+": Operator(2, 1),
    "-": Operator(2, 1),
    "*": Operator(2, 2),
    "/": Operator(2, 2),
    "neg": Operator(1, 3),
    "^": Operator(1, 4),  # the exponent is the node's value
}

CONSTANT = "constant"

CODES = {name: code for code, name in enumerate((*TERMINALS, *DRAWS, CONSTANT, *OPERATORS, *FUNCTIONS))}
"""The engine's number for each symbol. Never stored, so free to change."""

ARITIES = dict.fromkeys(CODES, 0) | {name: table[name].arity for table in (OPERATORS, FUNCTIONS) for name in table}
