"""The external optimizers by name: the rivals, and gpforce's own searchers."""

import importlib
import pkgutil

from gpforce.external import searchers
from gpforce.external.base import External
from gpforce.external.rivals.constrained import Cobyqa, LagrangianCma, Slsqp
from gpforce.external.rivals.for_residuals import DfoLs, LeastSquares
from gpforce.external.rivals.from_cma import Cma, LargeCma, LqCma
from gpforce.external.rivals.from_fcmaes import BiteOpt, CrFmNes
from gpforce.external.rivals.from_minionpy import Arrde, Jso, Lshade
from gpforce.external.rivals.from_optuna import Tpe
from gpforce.external.rivals.from_pysot import Dycors, TunedDycors
from gpforce.external.rivals.from_scipy import DifferentialEvolution, DualAnnealing, Lbfgs

RIVALS: dict[str, External] = {
    "cma": Cma(),
    "lq-cma": LqCma(),
    "de": DifferentialEvolution(),
    "lshade": Lshade(),
    "jso": Jso(),
    "arrde": Arrde(),
    "biteopt": BiteOpt(),
    "dual-annealing": DualAnnealing(),
    "lbfgs": Lbfgs(),
}

SPECIAL_RIVALS: dict[str, External] = {
    "slsqp": Slsqp(),
    "cobyqa": Cobyqa(),
    "al-cma": LagrangianCma(),
    "large-cma": LargeCma(),
    "dycors": Dycors(),
    "tuned-dycors": TunedDycors(),
    "tpe": Tpe(),
    "crfmnes": CrFmNes(),
    "least_squares": LeastSquares(),
    "dfo-ls": DfoLs(),
}
"""For constraints, noise, fits, few evaluations or many variables."""

EXTERNAL = RIVALS | SPECIAL_RIVALS
for module in pkgutil.iter_modules(searchers.__path__):
    EXTERNAL[module.name] = importlib.import_module(f"{searchers.__name__}.{module.name}").SEARCHER
