"""One allocation for all of a struct's arrays."""

from typing import Any

import numpy as np

from pso_core.engine.runtime.simd import WIDTH
from pso_core.inputs.settings import require_memory

Piece = tuple[Any, str, int]
"""A struct, the name of its pointer field, and a length in 8-byte words."""

SMALLER_SWARM = (
    "Use fewer particles, as with the options {'particles': 20, 'particles_per_dimension': 0}. Beyond 15,000 "
    "dimensions, also choose a method that keeps no matrix, such as 'kpso'."
)


def whole_vectors(count: int) -> int:
    return -(-count // WIDTH) * WIDTH


def pieces_of(extents: Any, *owners: Any) -> list[Piece]:
    """The arrays of these structs that declare their length."""
    return [(owner, name, length(extents)) for owner in owners for name, length in owner._lengths_.items()]


class Arena:
    """One zeroed allocation, cut into pieces that each start on a vector's boundary."""

    def __init__(self, pieces: list[Piece], purpose: str) -> None:
        # A vector of slack after each, because kernels read whole vectors.
        lengths = [(length + 2 * WIDTH - 1) & -WIDTH for _, _, length in pieces]
        words = sum(lengths) + WIDTH
        require_memory(8 * words, purpose, SMALLER_SWARM)
        self._words = np.zeros(words)
        self.pieces = pieces  # Keeps their structs alive.
        self._start = self._words.ctypes.data
        address = self._start + -self._start % (8 * WIDTH)
        for (owner, name, _), length in zip(pieces, lengths, strict=True):
            setattr(owner, name, address)
            address += 8 * length
        self.end = address

    def view(self, address: int, length: int) -> np.ndarray:
        at = (address - self._start) // 8
        return self._words[at : at + length]

    def integers(self, address: int, length: int) -> np.ndarray:
        return self.view(address, length).view(np.int64)
