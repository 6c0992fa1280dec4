"""Design optimizers: evolve the force equation of a particle swarm, export it, and benchmark it.

The names here are the public interface. Each is loaded when first used, so that importing costs nothing.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gpforce.benchmarking.api import benchmark as benchmark
    from gpforce.evolution.api import evolve as evolve
    from gpforce.exporting.api import export as export
    from gpforce.forces import load_force as load_force
    from gpforce.optimizing.ask_tell import AskTell as AskTell
    from gpforce.optimizing.minimizer import minimize as minimize
    from gpforce.problem import Problem as Problem
    from pso_core.errors import InputError as InputError
    from pso_core.errors import RunError as RunError
    from pso_core.force import Force as Force

__version__ = "0.1.0"

_HOMES = {
    "AskTell": "gpforce.optimizing.ask_tell",
    "Force": "pso_core.force",
    "InputError": "pso_core.errors",
    "Problem": "gpforce.problem",
    "RunError": "pso_core.errors",
    "benchmark": "gpforce.benchmarking.api",
    "evolve": "gpforce.evolution.api",
    "export": "gpforce.exporting.api",
    "load_force": "gpforce.forces",
    "minimize": "gpforce.optimizing.minimizer",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gpforce' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
