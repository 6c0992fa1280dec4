"""Design optimizers: evolve the force equation of a particle swarm, export it, and benchmark it.

The names here are the public interface. Each is loaded when first used, so that importing costs nothing.
Each part of the package imports only those below it:

    cli/           the commands
    api/           the public functions
    reporting/     pages and figures
    explaining/    what each part of a force is worth
    evolution/     genetic programming
    benchmarking/  studies, their runs and their analysis
    exporting/     a force as Python, LaTeX or a plugin
    optimize/      any optimizer on any problem
    registry/      from a name, a file or a formula to a force
    external/      optimizers from other libraries
    simplify/      shorter formulas
    problems/      users' own problems
    stats/         the statistics behind a verdict
    parallel/      threads, processes and Dask
    storage/       files
    support/       seeds, escaping, wording and the console
"""

import importlib
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gpforce.support.version import VERSION

if TYPE_CHECKING:  # `_IMPORTS` reads these lines too.
    from gpforce.api.ask_tell import AskTell as AskTell
    from gpforce.api.benchmark import BenchmarkResult as BenchmarkResult
    from gpforce.api.benchmark import benchmark as benchmark
    from gpforce.api.evolve import evolve as evolve
    from gpforce.api.explain import Explanation as Explanation
    from gpforce.api.explain import explain as explain
    from gpforce.api.export import export as export
    from gpforce.api.minimize import minimize as minimize
    from gpforce.api.optuna_sampler import OptunaSampler as OptunaSampler
    from gpforce.api.toolbox import toolbox as toolbox
    from gpforce.evolution.run.result import EvolutionResult as EvolutionResult
    from gpforce.problems.evaluation import Evaluation as Evaluation
    from gpforce.problems.problem import Problem as Problem
    from gpforce.problems.variables import Choice as Choice
    from gpforce.problems.variables import Integer as Integer
    from gpforce.problems.variables import Real as Real
    from gpforce.registry.forces import load_force as load_force
    from pso_core.force import Force as Force
    from pso_core.inputs.errors import InputError as InputError
    from pso_core.inputs.errors import RunError as RunError

__version__ = VERSION

_IMPORTS = re.findall(r"from ([\w.]+) import (\w+) as", Path(__file__).read_text(encoding="utf-8"))
_HOMES = {name: module for module, name in _IMPORTS}
__all__ = sorted(_HOMES.keys() - {"OptunaSampler"})  # That needs an extra, so `import *` leaves it out.


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gpforce' has no attribute {name!r}")
    # Kept, since an objective may look `gpforce.Evaluation` up at every call.
    return globals().setdefault(name, getattr(importlib.import_module(_HOMES[name]), name))


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
