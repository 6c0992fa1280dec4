"""Interpolate every residual of a fit near one point, and find the step that the model likes best.

The model is a cubic radial basis with a linear tail (Wild and Shoemaker, 2011), and one solve serves all residuals.
"""

import numpy as np

_INNER_STEPS, _NUGGET = 4, 1e-8
_DAMPINGS = np.append(0.0, np.logspace(-16, 4, 121))


def damped_step(residuals: np.ndarray, slopes: np.ndarray, radius: float) -> np.ndarray:
    """The least-squares step of a linear model, damped until it is no longer than `radius` (Levenberg, 1944)."""
    if not np.isfinite(products := slopes @ slopes.T).all():
        return np.zeros(len(slopes))
    squares, axes = np.linalg.eigh(products)
    pulls = -(slopes @ residuals) @ axes
    largest = max(squares[-1], np.linalg.norm(pulls) / radius, 1e-300)
    steps = pulls / (np.maximum(squares, 1e-15 * squares[-1] + 1e-300) + largest * _DAMPINGS[:, None])
    return axes @ steps[((steps**2).sum(axis=1) <= radius**2).argmax()]


class ResidualModel:
    def __init__(self, offsets: np.ndarray, residuals: np.ndarray) -> None:
        """A row of each for every sample. The first is the centre, whose offset is 0."""
        count, size = offsets.shape
        self._unit = max(np.median(lengths := np.linalg.norm(offsets, axis=1)), lengths[: size + 1].max(), 1e-15)
        self._nodes = nodes = offsets / self._unit
        squares = (nodes**2).sum(axis=1)
        system = np.zeros((count + size + 1, count + size + 1))
        system[:count, :count] = np.maximum(squares[:, None] + squares - 2 * nodes @ nodes.T, 0) ** 1.5
        system[:count, count], system[:count, count + 1 :] = 1.0, nodes
        system[count:, :count] = system[:count, count:].T
        # Samples that nearly coincide are averaged, and a direction without samples gets no slope.
        system[np.diag_indices_from(system)] = np.r_[_NUGGET * squares**1.5 + 1e-13, 0.0, [-1e-10] * size]
        self._size = max(abs(residuals[0]).max(), 1e-30 * abs(residuals).max(), 1e-300)  # So that nothing overflows.
        self._centre = residuals[0] / self._size
        self._weights = np.linalg.solve(system, np.eye(len(system), count)) @ (residuals / self._size - self._centre)

    def at(self, offset: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The residuals in its own units, and a row of their slopes for each variable."""
        gaps = offset / self._unit - self._nodes
        lengths, count = np.sqrt((gaps**2).sum(axis=1)), len(gaps)
        basis = np.concatenate([lengths**3, [1.0], offset / self._unit])
        slopes = (3 * lengths * gaps.T) @ self._weights[:count] + self._weights[count + 1 :]
        return self._centre + basis @ self._weights, slopes / self._unit

    def sensitivities(self, weights: np.ndarray) -> np.ndarray:
        """A weight for each variable that grows with its effect. The offsets were multiplied by `weights`."""
        effects = np.linalg.norm(self.at(0 * weights)[1], axis=1) * weights
        logarithms = np.log(np.fmax(effects := np.nan_to_num(effects), 1e-3 * effects.max() + 1e-300))
        return np.exp(0.7 * (logarithms - logarithms.mean()))

    def best_step(self, low: np.ndarray, high: np.ndarray, radius: float) -> tuple[np.ndarray, float]:
        """Within those limits and that length, by a few steps of Gauss and Newton. And its sum of squares."""
        step = np.clip(0.0, low, high)
        residuals, slopes = self.at(step)
        for _ in range(_INNER_STEPS):
            new, free, at_centre = np.where(low < high, 0.0, low), low < high, residuals - step @ slopes
            while free.any():  # A variable that meets a limit stays there.
                new[free] = damped_step(at_centre + (new * ~free) @ slopes, slopes[free], radius)
                if not (stopped := (new < low) | (new > high)).any():
                    break
                new, free = new.clip(low, high), free & ~stopped
            for share in (1.0, 0.4, 0.1):
                if (found := self.at(trial := step + share * (new - step)))[0] @ found[0] < residuals @ residuals:
                    break
            else:
                break
            step, (residuals, slopes) = trial, found
        return step, float(residuals @ residuals * self._size**2)
