"""Simplify the winner, compute its statistics and draw the figures.

Importing sympy, SciPy and matplotlib takes a good part of a default run, so a process on the side may do it meanwhile.
"""

import contextlib
import gc
import importlib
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
    for module in ("gpforce.evolution.common.verdicts", "scipy.special"):
        importlib.import_module(module)


class PostProcessor:
    def __init__(self, on_the_side: bool) -> None:
        self._is_warming = on_the_side and not {"sympy", "matplotlib.figure"} <= sys.modules.keys()
        self._sandbox = Sandbox() if self._is_warming else None
        if self._sandbox:
            self._sandbox.start(_warm_up)

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if self._sandbox and self._sandbox.is_alive:
            with contextlib.suppress(LostError):
                if self._is_warming:
                    self._is_warming = False
                    self._sandbox.result()
                return self._sandbox.call(function, *arguments)
        return function(*arguments)

    def simplified(self, program: Program) -> Program:
        return self.call(_simplified, program)

    def draw(self, folder: Path) -> None:
        self.call(_draw, folder.resolve())

    def close(self) -> None:
        if self._sandbox:
            self._sandbox.close()
