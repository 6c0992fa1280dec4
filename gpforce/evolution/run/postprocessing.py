"""Simplify the winner and draw the figures.

Importing sympy and matplotlib takes a good part of a default run's time, so a process on the side may do it meanwhile.
"""

import contextlib
import gc
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gpforce.parallel.sandbox import LostError, Sandbox
from pso_core.language.program import Program


def _simplified(program: Program) -> Program:
    from gpforce.simplify.formula import simplify_program

    return simplify_program(program)


def _draw(folder: Path) -> None:
    from gpforce.evolution.run.figures import draw_figures

    draw_figures(folder)


def _warm_up() -> None:
    gc.disable()
    from gpforce.evolution.run.figures import warm_up
    from pso_core.language.parser import parse

    _simplified(Program(parse("x*t + x*t - (x_s - x)")))
    warm_up()


class PostProcessor:
    def __init__(self, on_the_side: bool) -> None:
        self._is_warming = on_the_side and not {"sympy", "matplotlib.figure"} <= sys.modules.keys()
        self._sandbox = Sandbox() if self._is_warming else None
        if self._sandbox:
            self._sandbox.start(_warm_up)

    def _call(self, function: Callable[[Any], Any], argument: Any) -> Any:
        if self._sandbox and self._sandbox.is_alive:
            with contextlib.suppress(LostError):
                if self._is_warming:
                    self._is_warming = False
                    self._sandbox.result()
                return self._sandbox.call(function, argument)
        return function(argument)

    def simplified(self, program: Program) -> Program:
        return self._call(_simplified, program)

    def draw(self, folder: Path) -> None:
        self._call(_draw, folder.resolve())

    def close(self) -> None:
        if self._sandbox:
            self._sandbox.close()
