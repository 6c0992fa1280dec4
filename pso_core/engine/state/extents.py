"""The sizes that a swarm is laid out for, and the usual kinds of field in its structs."""

from typing import Annotated, NamedTuple

from pso_core.engine.runtime.structs import Doubles


class Extents(NamedTuple):
    dimensions: int
    width: int
    """The dimensions, in whole vectors."""
    groups: int
    particles: int
    """The most in a group."""
    row: int
    array: int
    budget: int
    round: int

    # Of the force
    nodes: int
    draws: int
    arrays: int
    numbers: int
    statement_words: int


Row = Annotated[Doubles, lambda n: n.row]
Point = Annotated[Doubles, lambda n: n.dimensions]
GroupPoints = Annotated[Doubles, lambda n: n.groups * n.dimensions]
Matrix = Annotated[Doubles, lambda n: n.width**2]
