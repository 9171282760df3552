"""Write the rows of a table as JSON text. By hand, since it measured 14 times as fast as orjson.

Text moves in whole machine words that may overshoot; the next write covers the excess. So every
source and the output need SLACK spare bytes at their end. Words are little-endian.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.cpython.unsafe import numbers

from regiomet_kernels.jit import inline, kernel

# Untyped, since a caller leaves out an intrinsic's first parameter.
intrinsic: Any = extending.intrinsic
leading_zeros: Any = numbers.leading_zeros
trailing_zeros: Any = numbers.trailing_zeros

SLACK = 32
MAX_DECIMALS = 6
TILE = 128  # rows whose numbers are spelled together
LONGEST_NUMBER = 18  # a sign, sixteen digits and a point

_LARGEST_EXACT = 2.0**53
_SEVEN_DIGITS = 10_000_000
_ASCII_ZEROS = 0x3030303030303030
_NULL = int.from_bytes(b"null", "little")
_MINUS, _POINT, _ZERO = b"-.0"


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any, kind: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), kind.as_pointer())


@intrinsic
def _store_word(_: Any, out: Any, at: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, out, args[0], args[1], ir.IntType(64)), align=1)

    return types.void(out, types.int64, types.int64), generate


@intrinsic
def _copy_chunk(_: Any, out: Any, at: Any, source: Any, start: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        chunk = ir.VectorType(ir.IntType(8), SLACK)
        text = builder.load(_address(context, builder, source, args[2], args[3], chunk), align=1)
        builder.store(text, _address(context, builder, out, args[0], args[1], chunk), align=1)

    return types.void(out, types.int64, source, types.int64), generate


@inline
def _put_text(out: np.ndarray, at: int, source: np.ndarray, bounds: np.ndarray, index: int) -> int:
    start = bounds[np.uint64(index)]
    length = bounds[np.uint64(index + 1)] - start
    _copy_chunk(out, at, source, start)
    copied = SLACK
    while copied < length:
        _copy_chunk(out, at + copied, source, start + copied)
        copied += SLACK
    return at + length


@inline
def _digits(number: Any) -> int:
    """The eight digits of a number under 10^8, a byte each, by dividing several lanes of a word at once."""
    high = (number * 109_951_163) >> 40  # // 10,000
    fours = high | (number - high * 10_000) << 32
    high = ((fours * 10_486) >> 20) & 0x0000007F0000007F  # // 100
    twos = high | (fours - high * 100) << 16
    high = ((twos * 103) >> 10) & 0x000F000F000F000F  # // 10
    return high | (twos - high * 10) << 8


@inline
def _short_text(scaled: float, decimals: int) -> int:
    """The whole number `scaled` over 10^decimals as text in one word, or 0 if it does not fit.

    Free of branches, so that a column's numbers are spelled side by side in vector registers.
    """
    is_short = abs(scaled) < _SEVEN_DIGITS
    digits = _digits(np.int64(np.int32(abs(scaled) if is_short else 0.0)))
    units = 56 - 8 * decimals  # the bit at which the units digit starts; it is written even if zero
    spare = trailing_zeros(digits | 1 << units) & 56
    text = digits | _ASCII_ZEROS
    if decimals:
        fraction = -1 << units + 8
        text = (text & ~fraction) >> 8 | _POINT << units | text & fraction
        spare -= 8
    text >>= spare
    if scaled < 0:
        text = text << 8 | _MINUS if spare else 0
    return text if is_short else 0 if abs(scaled) < _LARGEST_EXACT else _NULL


@inline
def _put_long_number(out: np.ndarray, at: int, scaled: float, decimals: int) -> int:
    _store_word(out, at, _MINUS)
    at += scaled < 0
    number = int(abs(scaled))
    length, limit = 1, 10
    while number >= limit:
        length, limit = length + 1, limit * 10
    end = at + max(length, decimals + 1) + (decimals > 0)
    for place in range(end - at):
        if decimals and place == decimals:
            out[end - 1 - place] = _POINT
        else:
            out[end - 1 - place] = _ZERO + number % 10
            number //= 10
    return end


@kernel
def write_rows(
    names: np.ndarray,
    name_bounds: np.ndarray,
    table: np.ndarray,
    decimals: np.ndarray,
    scales: np.ndarray,
    labels: np.ndarray,
    bits: np.ndarray,
    texts: np.ndarray,
    text_bounds: np.ndarray,
    words: np.ndarray,
    out: np.ndarray,
    ends: np.ndarray,
) -> None:
    """Write each row's name, its value in each column, and a list of its set bits.

    Text i is texts[text_bounds[i]:text_bounds[i + 1]], and names are stored alike. The texts are: one to
    put before each column, one before the list, one to end a row, one to start a row, and then one for
    each bit, ending in a comma. A column for which labels[column] = (first, count) has a count holds
    indices into the texts from `first` on. What cannot be written is null.

    `table` is (columns, rows), padded to whole tiles; `words` is (columns, TILE) of scratch space.
    """
    columns = len(decimals)
    at = 0
    for row in range(len(ends)):
        if row % TILE == 0:
            for column in range(columns):
                values, scale, places = table[column, row : row + TILE], scales[column], decimals[column]
                for index in range(TILE):
                    words[column, index] = _short_text(np.rint(values[index] * scale), places)
        at = _put_text(out, at, texts, text_bounds, columns + 2)
        at = _put_text(out, at, names, name_bounds, row)
        for column in range(columns):
            at = _put_text(out, at, texts, text_bounds, column)
            word = words[column, row % TILE]
            if labels[column, 1]:
                label = np.rint(table[column, row])
                if 0 <= label < labels[column, 1]:
                    at = _put_text(out, at, texts, text_bounds, labels[column, 0] + int(label))
                    continue
                word = _NULL
            if word:
                _store_word(out, at, word)
                at += 8 - (leading_zeros(word) >> 3)
            else:
                at = _put_long_number(out, at, np.rint(table[column, row] * scales[column]), decimals[column])
        at = _put_text(out, at, texts, text_bounds, columns)
        remaining = np.int64(bits[row])
        while remaining:
            at = _put_text(out, at, texts, text_bounds, columns + 3 + trailing_zeros(remaining))
            remaining &= remaining - 1
        at = _put_text(out, at - (bits[row] != 0), texts, text_bounds, columns + 1)
        ends[row] = at
