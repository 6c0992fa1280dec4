"""Say plainly how the winner stands against its rivals. Throughout, lower results are better."""

from collections.abc import Mapping, Sequence

import numpy as np

WINNER = "evolved"
SIGNIFICANCE = 0.01
_STANDARD_ERRORS = 2.58
"""The same level, for a mean over many problems."""


def share_beaten(own: np.ndarray, rival: np.ndarray) -> float:
    return float(np.mean((own < rival) + 0.5 * (own == rival)))


def sentence(better_than: Sequence[str], worse_than: Sequence[str], level_with: Sequence[str]) -> str:
    groups = (("better than", better_than), ("no better than", level_with), ("worse than", worse_than))
    return f"The evolved force is {'; '.join(f'{words} {_listed(names)}' for words, names in groups if names)}."


def _listed(names: Sequence[str]) -> str:
    quoted = [f"'{name}'" if " " in name else name for name in names]
    return " and ".join(filter(None, [", ".join(quoted[:-1]), quoted[-1]]))


def paper_verdict(errors: Mapping[str, np.ndarray]) -> str:
    """By the mean of the paired differences: the measure that the paper's fitness uses."""
    groups: dict[int, list[str]] = {1: [], -1: [], 0: []}
    for name in list(errors)[1:]:
        with np.errstate(invalid="ignore", over="ignore"):
            gains = errors[name] - errors[WINNER]
            is_clear = len(gains) > 9 and not abs(gains.mean()) <= _STANDARD_ERRORS * gains.std() / np.sqrt(len(gains))
        groups[(1 if gains.mean() > 0 else -1) if is_clear else 0].append(name)
    return sentence(groups[1], groups[-1], groups[0])
