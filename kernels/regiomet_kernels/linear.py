"""Weighted sums. Unlike a BLAS call, each gives a row the same bits whatever rows come with it."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from regiomet_kernels.jit import kernel

LANES = 16
_TILE = 512  # points at a time, so that the work stays in the first-level cache
_VECTOR, _LANE = ir.VectorType(ir.FloatType(), LANES), ir.IntType(32)
_FLOATS, _NUMBERS = types.Array(types.float32, 2, "C"), types.Array(types.int32, 2, "C")


def _vector_at(builder: Any, array: Any, index: Any) -> Any:
    return builder.gep(builder.bitcast(array.data, _VECTOR.as_pointer()), [index])


def _lanes(numbers: list[int]) -> Any:
    return ir.Constant(ir.VectorType(_LANE, LANES), numbers)


@intrinsic
def _sum_rows(_: Any, table: Any, neighbours: Any, weights: Any, point: Any, sums: Any, place: Any) -> Any:
    """sums[place] = sum(weights[point, :, None] * table[neighbours[point]]), in one vector register."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows, numbers, shares, results = (
            context.make_array(signature.args[index])(context, builder, values[index])
            for index in (0, 1, 2, 4)
        )
        zero, count = ir.Constant(_VECTOR, [0.0] * LANES), builder.extract_value(numbers.shape, 1)
        total = cgutils.alloca_once_value(builder, zero)
        with cgutils.for_range(builder, count) as loop:
            cell = builder.add(builder.mul(values[3], count), loop.index)
            row = builder.load(
                _vector_at(builder, rows, builder.load(builder.gep(numbers.data, [cell]))), align=4
            )
            share = builder.insert_element(zero, builder.load(builder.gep(shares.data, [cell])), _LANE(0))
            product = builder.fmul(builder.shuffle_vector(share, zero, _lanes([0] * LANES)), row)
            builder.store(builder.fadd(builder.load(total), product), total)
        builder.store(builder.load(total), _vector_at(builder, results, values[5]), align=4)
        return context.get_dummy_value()

    return types.none(_FLOATS, _NUMBERS, _FLOATS, types.intp, _FLOATS, types.intp), generate


@intrinsic
def _store_transposed(_: Any, sums: Any, results: Any, block: Any) -> Any:
    """results[:, LANES * block :][:, :LANES] = sums.T[: len(results)], by four perfect shuffles."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        square, columns = (context.make_array(_FLOATS)(context, builder, value) for value in values[:2])
        fields, width = cgutils.unpack_tuple(builder, columns.shape)
        rows = [builder.load(_vector_at(builder, square, _LANE(i)), align=4) for i in range(LANES)]
        half = LANES // 2
        zips = [_lanes([first + i // 2 + i % 2 * LANES for i in range(LANES)]) for first in (0, half)]
        for _round in range(LANES.bit_length() - 1):
            rows = [
                builder.shuffle_vector(rows[i], rows[half + i], lanes) for i in range(half) for lanes in zips
            ]
        for field, row in enumerate(rows):
            with builder.if_then(builder.icmp_signed("<", width.type(field), fields)):
                before = builder.mul(width.type(field), builder.udiv(width, width.type(LANES)))
                builder.store(row, _vector_at(builder, columns, builder.add(before, values[2])), align=4)
        return context.get_dummy_value()

    return types.none(_FLOATS, _FLOATS, types.intp), generate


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
    points = len(neighbours)
    blocks = -(-points // LANES)
    results, sums = np.empty((fields, blocks * LANES), np.float32), np.zeros((LANES, LANES), np.float32)
    for block in range(blocks):
        for place in range(min(LANES, points - block * LANES)):
            _sum_rows(table, neighbours, weights, block * LANES + place, sums, place)
        _store_transposed(sums, results, block)
    return results[:, :points]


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
                w, x = inputs[k, start:], inputs[k + 1, start:]
                y, z = inputs[k + 2, start:], inputs[k + 3, start:]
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
