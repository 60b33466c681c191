"""The number of pairs within a distance: the inner loop of the Q-alpha search.

In the table of distances ``s[j] - s[i]`` of a sorted sample, those beyond a limit
lie under a staircase. The count follows it in square tiles. A smooth series needs
thousands of counts, and LLVM does not vectorise a tile well by itself, so the tile
is written out in portable vector instructions.
"""

from typing import Any

import numpy as np
from numba import types
from numba.core.cgutils import ir
from numba.extending import intrinsic, overload

from sktime_scalecp._algorithms.jit import jit
from sktime_scalecp._common.typing import FloatArray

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
