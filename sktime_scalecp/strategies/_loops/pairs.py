"""The pairwise distances of a sorted sample: their counts, quantiles and density."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._numerics.jit import jit

# --- The number of pairs within a distance: the inner loop of the Q-alpha search.
#
# In the table of distances ``s[j] - s[i]`` of a sorted sample, those beyond a limit lie
# under a staircase. The count follows it in square tiles. A smooth series needs
# thousands of counts, and LLVM does not vectorise a tile well by itself, so the tile is
# written out in portable vector instructions.

_TILE = 8


def _beyond_in_tile(ordered: FloatArray, i: int, j: int, limit: float) -> int:
    """Count the distances beyond ``limit`` in the tile with corner ``(i, j)``."""
    tile = ordered[j : j + _TILE, None] - ordered[i : i + _TILE]
    return int((tile > limit).sum())


def _emit_tile(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array, i, j, limit = args
    data = context.make_array(signature.args[0])(context, builder, array).data
    floats = ir.VectorType(ir.DoubleType(), _TILE)
    integers = ir.VectorType(ir.IntType(64), _TILE)
    lanes = [ir.IntType(32)(lane) for lane in range(_TILE)]

    def address(start: Any, offset: int) -> Any:
        return builder.gep(data, [builder.add(start, start.type(offset))])

    def broadcast(value: Any) -> Any:
        vector = floats(None)
        for lane in lanes:
            vector = builder.insert_element(vector, value, lane)
        return vector

    limits, counts = broadcast(limit), integers(None)
    lower = builder.load(builder.bitcast(address(i, 0), floats.as_pointer()), align=8)
    for row in range(_TILE):
        distances = builder.fsub(broadcast(builder.load(address(j, row))), lower)
        beyond = builder.fcmp_ordered(">", distances, limits)
        counts = builder.add(counts, builder.zext(beyond, integers))
    total = ir.IntType(64)(0)
    for lane in lanes:
        total = builder.add(total, builder.extract_element(counts, lane))
    return total


@intrinsic
def _vector_tile(context: Any, ordered: Any, i: Any, j: Any, limit: Any) -> Any:
    contiguous = types.float64[::1]
    return types.int64(contiguous, types.int64, types.int64, types.float64), _emit_tile


@overload(_beyond_in_tile, strict=False)
def _compiled_tile(ordered: Any, i: Any, j: Any, limit: Any) -> Any:
    return lambda ordered, i, j, limit: _vector_tile(ordered, i, j, limit)


@jit
def _step(
    ordered: FloatArray, i: int, j: int, stop: int, limit: float
) -> tuple[int, int, int]:
    """Settle a tile, and with it either its columns or its rows, without a branch.

    What is left to count has a column from ``i`` and a row from ``j`` to ``stop``.
    """
    corner = ordered[np.uint64(j + _TILE - 1)] - ordered[np.uint64(i + _TILE - 1)]
    columns = _TILE * (corner > limit)
    beyond = _beyond_in_tile(ordered, i, j, limit) + columns * (stop - j - _TILE)
    return beyond, i + columns, j + _TILE - columns


@jit
def _finish(ordered: FloatArray, i: int, j: int, stop: int, limit: float) -> int:
    total = 0
    while max(i, j) + _TILE <= stop:
        beyond, i, j = _step(ordered, i, j, stop, limit)
        total += beyond
    column = i
    for row in range(j, stop):
        while column < row and ordered[row] - ordered[column] > limit:
            column += 1
        total += column - i
    return total


@jit
def count_pairs(ordered: FloatArray, limit: float) -> int:
    """Count the pairs no farther apart than ``limit``, in O(n) and 64 bits."""
    n = len(ordered)
    if limit < 0 or n < 2:
        return 0
    i = j = i2 = 0
    while j + 256 < n and ordered[j + 256] - ordered[0] <= limit:
        j += 256
    # Two halves of the rows advance together, so neither waits for its own loads.
    half = j2 = (j + n) // 2
    while i2 + 256 < half and ordered[half] - ordered[i2 + 256] > limit:
        i2 += 256
    total = i2 * (n - half)
    while max(i, j) + _TILE <= half and max(i2, j2) + _TILE <= n:
        beyond, i, j = _step(ordered, i, j, half, limit)
        beyond2, i2, j2 = _step(ordered, i2, j2, n, limit)
        total += beyond + beyond2
    total += _finish(ordered, i, j, half, limit) + _finish(ordered, i2, j2, n, limit)
    return n * (n - 1) // 2 - total


# --- A quantile of the distances for every prefix: O(n² log n) time, O(n) memory.
#
# One more observation moves the quantile by fewer than ``k`` places among the
# distances, so each prefix walks there from the previous answer with a heap.

_WORK_BETWEEN_INTERRUPTS = 4_000_000


@jit
def frontier(ordered: FloatArray, size: int, limit: float, edge: IntArray) -> int:
    """Count pairs within ``limit``; ``edge[j]`` is the lowest partner of ``j``."""
    count = i = 0
    for j in range(size):
        while i < j and ordered[j] - ordered[i] > limit:
            i += 1
        edge[j] = i
        count += j - i
    return count


@jit
def _sift(keys: FloatArray, rows: IntArray, size: int, node: int) -> None:
    key, row = keys[node], rows[node]
    while 2 * node + 1 < size:
        child = 2 * node + 1
        if child + 1 < size:
            child += keys[child + 1] < keys[child]
        if keys[child] >= key:
            break
        keys[node], rows[node] = keys[child], rows[child]
        node = child
    keys[node], rows[node] = key, row


@jit
def _extend(
    x: FloatArray,
    ranks: IntArray,
    ordered: FloatArray,
    path: FloatArray,
    start: int,
    stop: int,
) -> None:
    """Fill ``path[start:stop]``, given ``x[:start]`` sorted in ``ordered``."""
    edge, rows = np.empty(stop, np.int64), np.empty(stop, np.int64)
    keys = np.empty(stop)
    for size in range(start + 1, stop + 1):
        place = size - 1
        while place and ordered[place - 1] > x[size - 1]:
            ordered[place] = ordered[place - 1]
            place -= 1
        ordered[place] = x[size - 1]
        path[size - 1] = previous = path[size - 2]
        steps = ranks[size] - frontier(ordered, size, previous, edge)
        direction = 1
        if steps <= 0:
            smaller = frontier(ordered, size, np.nextafter(previous, -1.0), edge)
            steps, direction = smaller - ranks[size] + 1, -1
            if steps <= 0:
                continue
        # Each row j offers its next distance in the direction of the walk.
        for j in range(size):
            if direction > 0:
                edge[j] -= 1
            inside = 0 <= edge[j] < j
            keys[j] = direction * (ordered[j] - ordered[edge[j]]) if inside else np.inf
            rows[j] = j
        for node in range(size // 2 - 1, -1, -1):
            _sift(keys, rows, size, node)
        for _ in range(steps - 1):
            j = rows[0]
            edge[j] -= direction
            inside = 0 <= edge[j] < j
            keys[0] = direction * (ordered[j] - ordered[edge[j]]) if inside else np.inf
            _sift(keys, rows, size, 0)
        path[size - 1] = direction * keys[0]


def quantile_path(x: FloatArray, ranks: IntArray) -> FloatArray:
    """Return the ``ranks[k]``-th smallest distance in ``x[:k]``, at ``k - 1``."""
    n = len(x)
    ordered, path = x.copy(), np.zeros(n)
    chunk = max(1, _WORK_BETWEEN_INTERRUPTS // n)
    for start in range(1, n, chunk):
        _extend(x, ranks, ordered, path, start, min(start + chunk, n))
    path[0] = np.nan
    return path


# --- Order statistics, neighbour counts and density of a sorted sample's distances.
#
# Distances are always compared as computed, ``s[j] - s[i] <= t``: the rearranged ``s[j]
# <= s[i] + t`` differs in floating point.

_LONG, _SKETCH = 2**15, 2**12  # values from which secants save time; and for a guess
_MOST_SECANTS = 8


@jit
def _sample_between(
    ordered: FloatArray, low: float, high: float, stride: int, sample: FloatArray
) -> int:
    """Put one of every ``stride`` distances in ``(low, high]`` into ``sample``.

    The pick within each stride is scrambled, so regular data cannot alias with it.
    """
    near = far = seen = taken = wanted = 0
    for j in range(len(ordered)):
        value = ordered[np.uint64(j)]
        while value - ordered[np.uint64(far)] > high:
            far += 1
        while near < j and value - ordered[np.uint64(near)] > low:
            near += 1
        while wanted < seen + near - far:
            sample[taken] = value - ordered[far + wanted - seen]
            taken += 1
            wanted = taken * stride + int(taken * 0.6180339887498949 % 1 * stride)
        seen += near - far
    return taken


def _secant_steps(
    ordered: FloatArray, rank: int, margin: int, guesses: tuple[float, ...]
) -> Iterator[tuple[float, int]]:
    """Yield limits and their counts, which close in on a rank from both sides.

    A count costs a fifth of a sample, and the counts are smooth unless values tie.
    """
    n = len(ordered)
    if not guesses:
        some = ordered[:: n // _SKETCH].copy()
        pairs = len(some) * (len(some) - 1) / (n * (n - 1))
        guess = select_distance(some, max(1, int(rank * pairs)))
        guesses = 0.998 * guess, 1.002 * guess
    before, limit = guesses[0], guesses[-1]
    earlier = count_pairs(ordered, before)
    yield before, earlier
    for _ in range(_MOST_SECANTS):
        yield limit, (count := count_pairs(ordered, limit))
        if count == earlier:
            return
        # The aim lies just beyond the rank, so that both ends of the bracket move.
        missing = rank - count + (margin if count < rank else -margin)
        step = missing * (limit - before) / (count - earlier)
        before, earlier, limit = limit, count, limit + step


def select_distance(
    ordered: FloatArray, rank: int, guesses: tuple[float, ...] = ()
) -> float:
    """Return the ``rank``-th smallest distance, counting from 1, in a few passes.

    Each round samples the distances that remain and narrows the bracket to two
    sampled ones on either side of the target, until all that remain fit in memory.
    Good ``guesses`` on both sides of the answer save the first rounds.
    """
    n = len(ordered)
    sample = np.empty(max(1024, n // 8) + 1)
    low, up_to_low = -1.0, 0
    high, up_to_high = float(ordered[-1] - ordered[0]), n * (n - 1) // 2
    pivots = guesses
    if n >= _LONG:
        for limit, count in _secant_steps(ordered, rank, len(sample) // 4, guesses):
            if count < rank and limit > low:
                low, up_to_low = limit, count
            elif count >= rank and limit < high:
                high, up_to_high = limit, count
            if up_to_high - up_to_low < len(sample):
                break
    while True:
        for pivot in pivots:
            if not low < pivot <= high:
                continue
            count = count_pairs(ordered, pivot)
            if count < rank:
                low, up_to_low = pivot, count
                continue
            # Stepping off the pivot removes all its ties, so each round gains.
            high = math.nextafter(pivot, -math.inf)
            up_to_high = count_pairs(ordered, high)
            if up_to_high < rank:
                return pivot
        stride = -((up_to_low - up_to_high) // (len(sample) - 1))
        drawn = sample[: _sample_between(ordered, low, high, stride, sample)]
        drawn.sort()
        place = (rank - up_to_low - 1) // stride
        if stride == 1:
            return float(drawn[place])
        margin = math.isqrt(len(drawn))
        pivots = (
            float(drawn[max(place - margin, 0)]),
            float(drawn[min(place + margin, len(drawn) - 1)]),
        )


def neighbour_counts(ordered: FloatArray, limit: float) -> IntArray:
    """Count the values within ``limit`` of each value, itself included."""
    lowest = np.empty(len(ordered), np.int64)
    frontier(ordered, len(ordered), limit, lowest)
    return np.bincount(lowest, minlength=len(ordered)).cumsum() - lowest


@jit
def distance_density(ordered: FloatArray, at: float, width: float) -> float:
    """Return the Epanechnikov density estimate of the distances, in O(n).

    The sliding sums restart about a nearby anchor whenever the window has moved
    its own width, so they never hold large numbers that would have to cancel.
    """
    n = len(ordered)
    anchor = ordered[0]
    first = last = 0
    total = linear = square = 0.0
    for i in range(n):
        if ordered[i] - anchor > 2 * width:
            anchor, last, linear, square = ordered[i], first, 0.0, 0.0
        while first < n and (first <= i or ordered[first] - ordered[i] - at <= -width):
            if first < last:
                offset = (ordered[first] - anchor - at) / width
                linear -= offset
                square -= offset * offset
            first += 1
        last = max(last, first)
        while last < n and ordered[last] - ordered[i] - at < width:
            offset = (ordered[last] - anchor - at) / width
            linear += offset
            square += offset * offset
            last += 1
        shift = (ordered[i] - anchor) / width
        total += (last - first) * (1 - shift * shift) + 2 * shift * linear - square
    return 0.75 * total / (width * n * (n - 1) / 2)
