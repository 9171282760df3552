"""Weighted sums. Unlike a BLAS call, each gives a row the same bits whatever rows come with it."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from regiomet_kernels.jit import kernel

LANES = 8
_TILE = 512


@intrinsic
def _sum_of_rows(_: Any, table: Any, neighbours: Any, weights: Any, point: Any) -> Any:
    """sum(weights[point, :, None] * table[neighbours[point]]), held in one vector register."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows, numbers, shares = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args[:3], values, strict=False)
        )
        vector, lane = ir.VectorType(ir.FloatType(), LANES), ir.IntType(32)
        zero = ir.Constant(vector, [0.0] * LANES)
        count = builder.extract_value(numbers.shape, 1)
        total = cgutils.alloca_once_value(builder, zero)
        with cgutils.for_range(builder, count) as loop:
            cell = builder.add(builder.mul(values[3], count), loop.index)
            number = builder.load(builder.gep(numbers.data, [cell]))
            row = builder.load(
                builder.gep(builder.bitcast(rows.data, vector.as_pointer()), [number]), align=4
            )
            share = builder.insert_element(zero, builder.load(builder.gep(shares.data, [cell])), lane(0))
            shared = builder.shuffle_vector(share, zero, ir.Constant(ir.VectorType(lane, LANES), [0] * LANES))
            builder.store(builder.fadd(builder.load(total), builder.fmul(shared, row)), total)
        sums = [builder.extract_element(builder.load(total), lane(i)) for i in range(LANES)]
        return context.make_tuple(builder, signature.return_type, sums)

    floats, numbers = types.Array(types.float32, 2, "C"), types.Array(types.int32, 2, "C")
    return types.UniTuple(types.float32, LANES)(floats, numbers, floats, types.intp), generate


@kernel
def weighted_sums(table: np.ndarray, neighbours: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Interpolate LANES fields at once, from (stations, LANES) to (LANES, points and some padding)."""
    padded = np.empty(
        (LANES, len(neighbours) + 16), np.float32
    )  # rows a power of two apart share a cache set
    for point in range(len(neighbours)):
        sums = _sum_of_rows(table, neighbours, weights, point)
        for lane in range(LANES):
            padded[lane, point] = sums[lane]
    return padded


@kernel
def dense(matrix: np.ndarray, inputs: np.ndarray, floor: float) -> np.ndarray:
    """max(floor, matrix[:, 0] + matrix[:, 1:] @ inputs), for inputs of shape (features, points)."""
    features, points = inputs.shape
    outputs = np.empty((len(matrix), points), np.float32)
    total, lowest = np.empty(_TILE, np.float32), np.float32(floor)
    for start in range(0, points, _TILE):
        size = min(_TILE, points - start)
        for output in range(len(matrix)):
            row = matrix[output]
            total[:size] = row[0]
            for k in range(0, features - 3, 4):
                a, b, c, d = row[k + 1], row[k + 2], row[k + 3], row[k + 4]
                w, x, y, z = (
                    inputs[k, start:],
                    inputs[k + 1, start:],
                    inputs[k + 2, start:],
                    inputs[k + 3, start:],
                )
                for i in range(size):
                    total[i] += (a * w[i] + b * x[i]) + (c * y[i] + d * z[i])
            for k in range(features - features % 4, features):
                a, w = row[k + 1], inputs[k, start:]
                for i in range(size):
                    total[i] += a * w[i]
            result = outputs[output, start:]
            for i in range(size):
                result[i] = lowest if total[i] < lowest else total[i]
    return outputs
