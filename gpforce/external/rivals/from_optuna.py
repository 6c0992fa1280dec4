"""The tree-structured Parzen estimator (Bergstra et al., 2011), from the package `optuna`."""

import itertools
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from gpforce.external.base import Cube, External
from pso_core.inputs.settings import Count


class Tpe(External):
    summary: ClassVar[str] = "TPE: Optuna's default sampler, which draws where good points are denser than bad; slow"
    library: ClassVar[str] = "optuna"
    extra: ClassVar[str] = "rivals"
    is_slow: ClassVar[bool] = True

    n_startup_trials: Annotated[Count, Field(ge=1, le=10**6)] = 10
    """Random points, before the model is used."""
    multivariate: bool | None = None
    """Whether the variables are modelled together. None leaves that to the library."""

    def least_generation(self, dimensions: int) -> int:
        return self.n_startup_trials

    def _study(self, seed: int) -> Any:
        import optuna

        sampler = optuna.samplers.TPESampler(seed=seed, **self.model_dump(exclude_none=True))
        verbosity = optuna.logging.get_verbosity()
        optuna.logging.set_verbosity(optuna.logging.WARNING)  # It would announce the study.
        try:
            return optuna.create_study(sampler=sampler)
        finally:
            optuna.logging.set_verbosity(verbosity)

    def search(self, cube: Cube) -> None:
        from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution

        study, levels = self._study(int(cube.rng.integers(2**32))), cube.levels
        variables: dict[str, Any] = {str(at): FloatDistribution(0, 1) for at in range(cube.dimensions)}
        for at, count in itertools.compress(enumerate(levels.tolist()), levels):
            is_choice = cube.choices[at]
            variables[str(at)] = CategoricalDistribution(range(count)) if is_choice else IntDistribution(0, count - 1)
        if cube.start is not None:
            given = zip(variables, cube.start.tolist(), levels.tolist(), strict=True)
            study.enqueue_trial({name: int(share * count) if count else share for name, share, count in given})
        while True:
            trials = [study.ask(variables) for _ in range(cube.batch_size or 1)]
            numbers = np.array([[trial.params[name] for name in variables] for trial in trials], dtype=float)
            values = cube.evaluate(np.where(levels, (numbers + 0.5) / np.maximum(levels, 1), numbers))
            for trial, value in zip(trials, values.tolist(), strict=True):
                study.tell(trial, value)
