"""Scans: global line searches through the record, along each axis in turn.

After a coarse grid, each point goes where the gentlest parabola through two neighbouring points would beat the best
one, as in the method STEP (Langerman, Seront and Bersini, 1994). A scan ends when even that parabola bends more sharply
than the points have shown the line to do.
"""

import math

from pso_core.engine.runtime.compiling import inline, kernel
from pso_core.engine.runtime.matrices import copy
from pso_core.engine.runtime.simd import WIDTH, Pointer, filled, first_lanes, lesser, load, sqrt, store, where
from pso_core.engine.state.local_search import MOST_POINTS, OFFER_POINTS, WANTS_TO_SEARCH, Scan
from pso_core.engine.state.rows import fill
from pso_core.engine.state.swarm import Swarm

GRID = 9
"""The grid has both bounds, and points between them that shift from scan to scan."""

GOLDEN = 0.6180339887498949

CAUTION = 1.5
"""The line may bend this many times more sharply than it was seen to."""

LEAST_GAIN = 0.03
"""That is sought, as a share of the gap between the best value and the lower quartile."""

MARGIN = 0.1
"""A new point keeps this share of its interval between itself and either end."""


def grid_point(index: int, scans: int, bound: float) -> float:
    if index >= GRID - 2:
        return bound * (2 * (index - GRID) + 3)
    return bound * (2 * (index + (scans + 1) * GOLDEN % 1) / (GRID - 2) - 1)


def followed(scan_won: float, has_won: bool, axes: int) -> float:
    """A failure counts for less among many axes, since some of them are simply right already."""
    return scan_won + 0.5 * (1 - scan_won) if has_won else scan_won * (1 - 3 / (axes + 3))


def trials_at_once(points: int, batch_size: int) -> int:
    return min(max(batch_size // 4, 1), MOST_POINTS - points)


_grid_point, _followed, _trials_at_once = kernel(grid_point), kernel(followed), kernel(trials_at_once)


@kernel
def _wants_to_scan(swarm: Swarm) -> bool:
    """Credit is looked at between scans."""
    local, scan = swarm.local, swarm.local.scan
    if scan.count == 0 and local.scan_credit > 0 and local.axis_count and swarm.trace.best < math.inf:
        scan.axis, scan.count = local.axes[scan.finished % local.axis_count], 1
        scan.offered = scan.trial_count = 0
        copy(scan.x, swarm.record_x, swarm.dimensions)
        scan.value = scan.values[0] = scan.ordered[0] = swarm.trace.best
        scan.positions[0] = scan.x[scan.axis]
    return scan.count > 0


@kernel
def _offer(swarm: Swarm, points: Pointer, lanes: int, room: int) -> int:
    scan = swarm.local.scan
    count = min(GRID + scan.trial_count - scan.offered, room)
    for axis in range(swarm.dimensions):
        fill(points, axis * lanes, count, scan.x[axis])
    for lane in range(count):
        at = scan.offered + lane
        position = _grid_point(at, scan.finished, swarm.half_width) if at < GRID else scan.trials[at - GRID]
        points[scan.axis * lanes + lane] = position
    scan.offered += count
    return count


@inline
def _insert(scan: Scan, position: float, value: float) -> None:
    """In order of position. A position is held once."""
    at = 0
    while at < scan.count and scan.positions[at] < position:
        at += 1
    if at == scan.count or scan.positions[at] > position:
        for later in range(scan.count, at, -1):
            scan.positions[later], scan.values[later] = scan.positions[later - 1], scan.values[later - 1]
        scan.positions[at], scan.values[at], place = position, value, scan.count
        while place and scan.ordered[place - 1] > value:
            scan.ordered[place], place = scan.ordered[place - 1], place - 1
        scan.ordered[place], scan.count = value, scan.count + 1


@inline
def _sharpest_bend(scan: Scan) -> float:
    """That the line may have."""
    x, heights, bends, sharpest = scan.positions, scan.heights, filled(0.0), 0.0
    for at in range(1, scan.count - 1, WIDTH):
        before = (load(heights, at) - load(heights, at - 1)) / (load(x, at) - load(x, at - 1))
        after = (load(heights, at + 1) - load(heights, at)) / (load(x, at + 1) - load(x, at))
        bend = CAUTION * (after - before) / (load(x, at + 1) - load(x, at - 1))
        bends = where(first_lanes(scan.count - 1 - at) & (bend > bends), bend, bends)
    store(scan.needed, 0, bends)
    for lane in range(WIDTH):
        sharpest = max(sharpest, scan.needed[lane])
    return sharpest


@kernel
def _choose_trials(scan: Scan, most: int) -> int:
    """Returns how many are worth making. A failed point counts as high as the highest other."""
    x, heights, finite = scan.positions, scan.heights, scan.count
    while finite > 1 and scan.ordered[finite - 1] == math.inf:
        finite -= 1
    lowest, highest = scan.ordered[0], scan.ordered[finite - 1]
    if not 0 < highest - lowest < math.inf:
        return 0
    for at in range(0, scan.count, WIDTH):
        store(heights, at, (lesser(load(scan.values, at), highest) - lowest) / (highest - lowest))
    gain = LEAST_GAIN * ((min(scan.ordered[scan.count // 4], highest) - lowest) / (highest - lowest))
    gentlest, found = _sharpest_bend(scan), 0
    for first in range(0, scan.count - 1 if gain > 0 else 0, WIDTH):
        lefts, rights = sqrt(load(heights, first) + gain), sqrt(load(heights, first + 1) + gain)
        slopes = (lefts + rights) / (load(x, first + 1) - load(x, first))
        store(scan.needed, first, slopes * slopes)
    for at in range(scan.count - 1 if gain > 0 else 0):
        bend = scan.needed[at]
        if not bend < gentlest or (found == most and bend >= scan.bends[found - 1]):
            continue
        left, right = math.sqrt(heights[at] + gain), math.sqrt(heights[at + 1] + gain)
        trial = x[at] + (x[at + 1] - x[at]) * min(max(left / (left + right), MARGIN), 1 - MARGIN)
        if x[at] < trial < x[at + 1]:
            place = found
            while place and scan.bends[place - 1] > bend:
                scan.bends[place], scan.trials[place] = scan.bends[place - 1], scan.trials[place - 1]
                place -= 1
            scan.bends[place], scan.trials[place], found = bend, trial, min(found + 1, most)
    return found


@inline
def _has_crossed_a_ridge(scan: Scan) -> bool:
    best, first, is_crossed = 0, scan.x[scan.axis], False
    for at in range(scan.count):
        best = at if scan.values[at] < scan.values[best] else best
    for at in range(scan.count):
        is_between = (scan.positions[at] - first) * (scan.positions[at] - scan.positions[best]) < 0
        is_crossed = is_crossed or (is_between and scan.values[at] > scan.value)
    return is_crossed and scan.values[best] < scan.value


@kernel
def _take_values(swarm: Swarm, points: Pointer, lanes: int, values: Pointer, count: int) -> None:
    local, scan = swarm.local, swarm.local.scan
    local.scan_credit -= count
    for lane in range(count):
        _insert(scan, points[scan.axis * lanes + lane], values[lane])
    if scan.offered < GRID + scan.trial_count:
        return
    most = _trials_at_once(scan.count, swarm.rounds.size)
    scan.offered, scan.trial_count = GRID, _choose_trials(scan, most) if most else 0
    if scan.trial_count == 0:
        local.scan_won = _followed(local.scan_won, _has_crossed_a_ridge(scan), local.axis_count)
        scan.count, scan.finished = 0, scan.finished + 1


def answer(swarm: Swarm, request: int, count: int) -> int:
    local = swarm.local
    if request == WANTS_TO_SEARCH:
        return 1 if _wants_to_scan(swarm) else 0
    if request == OFFER_POINTS:
        return _offer(swarm, local.points, local.lanes, count)
    _take_values(swarm, local.points, local.lanes, local.values, count)
    return 0
