"""Weighted sums. Unlike a BLAS call, each gives a row the same bits whatever rows come with it."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from regiomet_kernels.jit import kernel

LANES = 16
_SUMS, _TILE = 128, 512  # points at a time, so that the work stays in the first-level cache


@intrinsic
def _sum_rows(_: Any, table: Any, neighbours: Any, weights: Any, point: Any, sums: Any, place: Any) -> Any:
    """sums[place] = sum(weights[point, :, None] * table[neighbours[point]]), in one vector register."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows, numbers, shares, results = (
            context.make_array(signature.args[index])(context, builder, values[index])
            for index in (0, 1, 2, 4)
        )
        vector, lane = ir.VectorType(ir.FloatType(), LANES), ir.IntType(32)
        zero, first = ir.Constant(vector, [0.0] * LANES), ir.Constant(ir.VectorType(lane, LANES), [0] * LANES)

        def row_of(array: Any, number: Any) -> Any:
            return builder.gep(builder.bitcast(array.data, vector.as_pointer()), [number])

        count = builder.extract_value(numbers.shape, 1)
        total = cgutils.alloca_once_value(builder, zero)
        with cgutils.for_range(builder, count) as loop:
            cell = builder.add(builder.mul(values[3], count), loop.index)
            row = builder.load(row_of(rows, builder.load(builder.gep(numbers.data, [cell]))), align=4)
            share = builder.insert_element(zero, builder.load(builder.gep(shares.data, [cell])), lane(0))
            product = builder.fmul(builder.shuffle_vector(share, zero, first), row)
            builder.store(builder.fadd(builder.load(total), product), total)
        builder.store(builder.load(total), row_of(results, values[5]), align=4)
        return context.get_dummy_value()

    floats, numbers = types.Array(types.float32, 2, "C"), types.Array(types.int32, 2, "C")
    return types.none(floats, numbers, floats, types.intp, floats, types.intp), generate


@kernel
def lane_table(fields: np.ndarray) -> np.ndarray:
    """From (fields, stations) to (stations, LANES), with 0 for NaN."""
    table = np.zeros((fields.shape[1], LANES), np.float32)
    for station in range(fields.shape[1]):
        for lane in range(len(fields)):
            value = fields[lane, station]
            table[station, lane] = value if value == value else np.float32(0)
    return table


@kernel
def weighted_sums(table: np.ndarray, fields: int, neighbours: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Interpolate the first `fields` columns of a (stations, LANES) table to (fields, points)."""
    results, sums = np.empty((fields, len(neighbours)), np.float32), np.empty((_SUMS, LANES), np.float32)
    lanes = sums.ravel()
    for start in range(0, len(neighbours), _SUMS):
        size = min(_SUMS, len(neighbours) - start)
        for place in range(size):
            _sum_rows(table, neighbours, weights, start + place, sums, place)
        for lane in range(fields):
            result, column = results[lane, start:], lanes[lane:]
            for place in range(size):
                result[place] = column[place * LANES]
    return results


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
