"""A compiled problem with whole-numbered variables, or with the noise of a simulation."""

import dataclasses
from dataclasses import dataclass
from typing import Self

import numpy as np

from pso_core.problems.instance import CompiledInstance
from pso_core.problems.instance_kernel import NOISE_KINDS, InstanceData

_LEVELS = (2, 3, 5, 8, 12, 20, 50)
_SAMPLE = 100


def noise_size(values: np.ndarray) -> float:
    """From the values of 100 random points: a tenth of the gap from the best of them to their lower quartile."""
    finite = values[np.isfinite(values)]
    return 0.1 * float(np.quantile(finite, 0.25) - finite.min()) if len(finite) else 0.0


@dataclass(frozen=True, eq=False)
class ConditionedInstance(CompiledInstance):
    base: CompiledInstance
    levels: np.ndarray
    """For each variable, how many evenly spaced values it can take; 0 if it can take any."""
    half_width: float
    noise_kind: str = ""
    noise_size: float = 0.0
    """For `proportional`, a share of the value."""
    noise_level: float = 0.0
    choices: np.ndarray | None = None
    """Which variables have levels that are options, in no order."""

    @property
    def dimensions(self) -> int:
        return self.base.dimensions

    @property
    def optimum(self) -> None:
        return None

    @property
    def is_noisy(self) -> bool:
        return bool(self.noise_kind) or super().is_noisy

    @property
    def noiseless(self) -> Self:
        return dataclasses.replace(self, noise_kind="", noise_level=0.0)

    def _laid_out(self) -> InstanceData:
        data = InstanceData.from_buffer_copy(self.base.data)
        data.noise_kind = self.noise_kind in NOISE_KINDS and 1 + NOISE_KINDS.index(self.noise_kind)
        data.noise_size, data.noise_level, data.half_width = self.noise_size, self.noise_level, self.half_width
        data.has_levels, data.levels = bool(self.levels.any()), self.levels.ctypes.data
        return data


def conditioned(
    base: CompiledInstance, rng: np.random.Generator, whole_share: float = 0.0, noise: str = "", loudness: float = 1.0
) -> ConditionedInstance:
    """About that share of the variables become whole numbers. `loudness` multiplies the usual size of the noise."""
    count, edge = base.dimensions, base.half_width
    levels = rng.choice(_LEVELS, count) * (rng.permutation(count) < np.ceil(whole_share * count))
    size = 0.1 if noise in ("", "proportional") else noise_size(base.values(rng.uniform(-edge, edge, (_SAMPLE, count))))
    return ConditionedInstance(base, levels.astype(float), edge, noise, loudness * size)
