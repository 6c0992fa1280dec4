"""The value of an instance: an applied class, or a test function that is shifted, rotated and distorted."""

import numpy as np

from pso_core.engine.runtime.compiling import entry, inline, kernel
from pso_core.engine.runtime.draws import NOISE, normals, stream, uniforms
from pso_core.engine.runtime.maths import bounded_exp, clip
from pso_core.engine.runtime.objectives import call_objective, vectors_at
from pso_core.engine.runtime.simd import (
    WIDTH,
    Pointer,
    Vector,
    ahead,
    doubles_at,
    filled,
    greater,
    lesser,
    load,
    multiply_add,
    nearest,
    sqrt,
    store,
    where,
)
from pso_core.engine.runtime.structs import Doubles, Struct, Vectors, opener, struct
from pso_core.problems.function_kernels import function_value

NOISE_KINDS = ("normal", "outliers", "proportional")
_NORMAL, _OUTLIERS, _PROPORTIONAL = range(1, 4)


@struct
class InstanceData(Struct):
    """See `pso_core.problems.instance.Instance` for what the fields mean."""

    function: int
    dimensions: int
    location: Doubles
    has_matrix: int
    matrix: Doubles
    bend: float
    skew: float
    height: float
    offset: float
    noise: float
    decoys: int
    decoy_table: Doubles  # for each: its floor, its curvature, and its offset from the optimum

    noise_level: float
    floor: float

    # An applied class has these in place of a test function. Its own coordinates are location + units * x.
    objective: int  # the address of its code
    objective_data: int
    half_width: float
    units: Doubles

    # See `pso_core.problems.conditioned`.
    has_levels: int
    levels: Doubles
    noise_kind: int  # its place in NOISE_KINDS, from 1
    noise_size: float


@struct
class Workspace(Struct):
    """What one caller needs to evaluate an instance that others may share."""

    scale: float  # problem coordinates per engine coordinate
    offsets: Vectors
    z: Vectors


instance_at, workspace_at = opener(InstanceData), opener(Workspace)


@inline
def _transform(matrix: Pointer, offsets: Pointer, z: Pointer, n: int) -> None:
    # Four rows at a time, since one sum alone waits on its own last addition.
    for a in range(0, n, 4):
        b, c, d = min(a + 1, n - 1), min(a + 2, n - 1), min(a + 3, n - 1)
        sum_a = sum_b = sum_c = sum_d = filled(0.0)
        for column in range(n):
            offset, entries = offsets[column], ahead(matrix, column)
            sum_a, sum_b = multiply_add(offset, entries[a * n], sum_a), multiply_add(offset, entries[b * n], sum_b)
            sum_c, sum_d = multiply_add(offset, entries[c * n], sum_c), multiply_add(offset, entries[d * n], sum_d)
        z[a], z[b], z[c], z[d] = sum_a, sum_b, sum_c, sum_d


@inline
def _lowest_decoy(instance: InstanceData, offsets: Pointer, value: Vector) -> Vector:
    table, n = instance.decoy_table, instance.dimensions
    for decoy in range(0, instance.decoys * (n + 2), n + 2):
        squares = filled(0.0)
        for j in range(n):
            gap = offsets[j] - table[decoy + 2 + j]
            squares = multiply_add(gap, gap, squares)
        value = lesser(value, table[decoy] + table[decoy + 1] * squares)
    return value


@inline
def _on_level(instance: InstanceData, x: Vector, j: int) -> Vector:
    """Each level has an equal stretch of the range, and the first and last lie on the bounds."""
    if not (instance.has_levels and instance.levels[j]):
        return x
    count = instance.levels[j]
    level = nearest((x / instance.half_width + 1.0) * (0.5 * count) - 0.5)
    return clip((level * (2 / (count - 1)) - 1.0) * instance.half_width, instance.half_width)


@kernel
def value_at(
    instance: InstanceData, workspace: Workspace, array: Pointer, lanes: int, lane: int, noise_key: int
) -> Vector:
    """The values of the vector of points that starts at `lane`."""
    n, offsets, z = instance.dimensions, workspace.offsets, workspace.z
    if instance.objective:
        for j in range(n):
            inside = clip(_on_level(instance, load(array, j * lanes + lane) * workspace.scale, j), instance.half_width)
            z[j] = inside * instance.units[j] + instance.location[j]
        return call_objective(instance.objective, z, n, instance.objective_data)
    for j in range(n):
        offsets[j] = z[j] = (
            _on_level(instance, load(array, j * lanes + lane) * workspace.scale, j) - instance.location[j]
        )
    if instance.has_matrix:
        _transform(instance.matrix, offsets, z, n)
    if instance.bend:
        for j in range(1, n):
            z[j] = multiply_add(z[0] * z[0], instance.bend, z[j])
    if instance.skew:
        for j in range(n):
            z[j] = where(z[j] > 0.0, z[j] * (1.0 + instance.skew), z[j])
    value = _lowest_decoy(instance, offsets, instance.height * function_value(instance.function, z, n))
    if instance.noise:
        value += instance.noise * uniforms(noise_key, lane)
    return value + instance.offset


@inline
def add_noise(instance: InstanceData, value: Vector, seed: int, evaluation: int) -> Vector:
    """The values as they are seen at evaluations `evaluation`, `evaluation + 1`, ... of a run."""
    if instance.noise_kind == _OUTLIERS:  # Student's t with two degrees of freedom.
        share = greater(uniforms(stream(seed, -2, NOISE), evaluation), 1e-16)
        value += instance.noise_size * (2.0 * share - 1.0) / sqrt(2.0 * share * (1.0 - share))
    elif instance.noise_kind:
        size = abs(value) if instance.noise_kind == _PROPORTIONAL else filled(1.0)
        value += instance.noise_size * size * normals(stream(seed, -2, NOISE), evaluation)
    if not instance.noise_level:
        return value
    factor = bounded_exp(instance.noise_level * normals(stream(seed, -1, NOISE), evaluation))
    return instance.floor + (value - instance.floor) * factor


def room_needed(dimensions: int) -> int:
    """The length of `evaluate_rows`'s room: three arrays of vectors, a workspace, and slack to align them."""
    return (3 * dimensions + 2) * WIDTH


@entry
def evaluate_rows(address: int, points: np.ndarray, noise_seed: int, room: np.ndarray, values: np.ndarray) -> None:
    instance, start = instance_at(address), np.int64(room.ctypes.data)
    n, size = instance.dimensions, 8 * WIDTH
    start += -start % size
    workspace, array = workspace_at(start), doubles_at(start + size)
    workspace.scale = 1.0
    workspace.offsets, workspace.z = vectors_at(start + (n + 1) * size), vectors_at(start + (2 * n + 1) * size)
    for first in range(0, len(values), WIDTH):
        for lane in range(WIDTH):
            row = min(first + lane, len(values) - 1)
            for j in range(n):
                array[j * WIDTH + lane] = points[row, j]
        # The lane also numbers a noisy function's draws, so the array is moved back to meet it.
        value = value_at(instance, workspace, ahead(array, -first), WIDTH, first, noise_seed)
        store(array, 0, add_noise(instance, value, noise_seed, first))
        for lane in range(min(WIDTH, len(values) - first)):
            values[first + lane] = array[lane]
