"""A test function set in place: shifted, turned, stretched, bent, and ringed with decoys."""

from pso_core.kernels.compiling import entry, inline, kernel
from pso_core.kernels.draws import uniforms
from pso_core.kernels.functions import function_value
from pso_core.kernels.simd import WIDTH, Pack, Pointer, doubles_at, filled, lesser, load, multiply_add, store, where
from pso_core.kernels.structs import Doubles, Packs, Struct, opener, struct


@struct
class Terrain(Struct):
    """See `pso_core.landscape.Landscape` for what the fields mean."""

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


@struct
class Probe(Struct):
    """What one caller needs to evaluate a terrain that others may share."""

    scale: float  # problem coordinates per engine coordinate
    offsets: Packs
    z: Packs


terrain_at, probe_at = opener(Terrain), opener(Probe)


@inline
def _transform(matrix: Pointer, offsets: Pointer, z: Pointer, n: int) -> None:
    # Two rows at a time, since one sum alone waits on its own last addition.
    for row in range(0, n, 2):
        other = min(row + 1, n - 1)
        upper, lower = filled(0.0), filled(0.0)
        for column in range(n):
            upper = multiply_add(offsets[column], matrix[row * n + column], upper)
            lower = multiply_add(offsets[column], matrix[other * n + column], lower)
        z[row], z[other] = upper, lower


@inline
def _lowest_decoy(terrain: Terrain, offsets: Pointer, value: Pack) -> Pack:
    table, n = terrain.decoy_table, terrain.dimensions
    for decoy in range(0, terrain.decoys * (n + 2), n + 2):
        squares = filled(0.0)
        for j in range(n):
            gap = offsets[j] - table[decoy + 2 + j]
            squares = multiply_add(gap, gap, squares)
        value = lesser(value, table[decoy] + table[decoy + 1] * squares)
    return value


@kernel
def height_at(terrain: Terrain, probe: Probe, plane: Pointer, lanes: int, lane: int, noise_key: int) -> Pack:
    """The values of the pack of points that starts at `lane`."""
    n, offsets, z = terrain.dimensions, probe.offsets, probe.z
    for j in range(n):
        offsets[j] = z[j] = load(plane, j * lanes + lane) * probe.scale - terrain.location[j]
    if terrain.has_matrix:
        _transform(terrain.matrix, offsets, z, n)
    if terrain.bend:
        for j in range(1, n):
            z[j] = multiply_add(z[0] * z[0], terrain.bend, z[j])
    if terrain.skew:
        for j in range(n):
            z[j] = where(z[j] > 0.0, z[j] * (1.0 + terrain.skew), z[j])
    value = _lowest_decoy(terrain, offsets, terrain.height * function_value(terrain.function, z, n))
    if terrain.noise:
        value += terrain.noise * uniforms(noise_key, lane)
    return value + terrain.offset


@entry
def evaluate_plane(terrain: int, probe: int, plane: int, lanes: int, noise_key: int, values: int) -> None:
    for lane in range(0, lanes, WIDTH):
        pack = height_at(terrain_at(terrain), probe_at(probe), doubles_at(plane), lanes, lane, noise_key)
        store(doubles_at(values), lane, pack)
