"""The step of sequential quadratic programming: the least of a quadratic model under linearised constraints."""

import numpy as np

from pso_core.optimizers.sqp_settings import ELASTIC, STEP_RIDGE


def _least_in_box(matrix: np.ndarray, pull: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Minimise `x @ matrix @ x / 2 - pull @ x` within limits that hold 0, by an active-set method."""
    x, is_free = np.zeros(len(pull)), low < 0
    for _ in range(4 * len(pull)):
        while len(free := np.flatnonzero(is_free)):
            step = np.linalg.solve(matrix[np.ix_(free, free)], (pull - matrix @ x)[free])
            edges = np.where(step > 0, high[free], low[free])
            shares = np.where(step != 0, (edges - x[free]) / step, np.inf)
            if not shares[first := shares.argmin()] < 1:
                x[free] += step
                break
            x[free] += shares[first] * step
            x[free[first]], is_free[free[first]] = edges[first], False
        urges = pull - matrix @ x
        urges = np.where(is_free, 0.0, np.where(x >= high, -urges, urges))
        if not urges.max() > 1e-13 * abs(pull).max():
            break
        is_free[urges.argmax()] = True
    return x


def quadratic_step(
    hessian: np.ndarray, gradient: np.ndarray, slopes: np.ndarray, gaps: np.ndarray, equalities: int, box: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A step within `box` with `slopes @ step >= gaps`, or equal for the last rows; and those rows' multipliers.

    It is found through the dual problem, whose bounded multipliers make it as near to feasible as it can be.
    """
    size, count = len(gradient), len(gaps)
    root = np.linalg.inv(np.linalg.cholesky(hessian))
    rows, free_step = np.vstack([slopes, np.eye(size), -np.eye(size)]) @ root.T, -root @ gradient
    lengths = np.sqrt((rows * rows).sum(axis=1))
    lengths[lengths == 0] = np.inf
    rows /= lengths[:, None]
    pull = np.concatenate([gaps, box[0], -box[1]]) / lengths - rows @ free_step
    reach = np.linalg.norm(free_step) + np.sqrt(np.trace(hessian)) * (box[1] - box[0]).max()
    high, low = np.full(len(pull), np.inf), np.zeros(len(pull))
    high[:count], low[count - equalities : count] = ELASTIC * reach, -ELASTIC * reach
    weights = _least_in_box(rows @ rows.T + STEP_RIDGE * np.eye(len(pull)), pull, low, high)
    return (root.T @ (free_step + weights @ rows)).clip(*box), (weights / lengths)[:count]
