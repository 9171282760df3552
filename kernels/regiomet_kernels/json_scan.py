"""Read chosen members of many JSON objects into a table of numbers.

Names and words are known by their 64-bit FNV-1a hash, taken over the bytes between the quotes.
The scanner finds its way through valid JSON and is safe on anything else; it is no validator.
"""

import numpy as np

from regiomet_kernels.jit import inline, kernel

HASH_START = np.uint64(0xCBF29CE484222325)
_HASH_PRIME = np.uint64(0x100000001B3)
_SPACE, _QUOTE, _BACKSLASH, _COMMA, _COLON, _MINUS, _POINT, _ZERO, _NINE = b' "\\,:-.09'
_OPEN_LIST, _CLOSE_LIST, _OPEN_OBJECT, _CLOSE_OBJECT, _SMALL_E, _BIG_E = b"[]{}eE"


@inline
def _hash(text: np.ndarray, start: int, end: int, state: np.uint64) -> np.uint64:
    for at in range(start, end):
        state = (state ^ np.uint64(text[at])) * _HASH_PRIME
    return state


@kernel
def hash_words(text: np.ndarray, ends: np.ndarray, state: np.uint64) -> np.ndarray:
    """The hash of each word in `text`, continued from `state`."""
    hashes = np.empty(len(ends), np.uint64)
    for word in range(len(ends)):
        hashes[word] = _hash(text, ends[word - 1] if word else 0, ends[word], state)
    return hashes


@kernel
def _find(hashes: np.ndarray, wanted: np.uint64) -> int:
    low, high = 0, len(hashes)
    while low < high:
        middle = (low + high) // 2
        if hashes[middle] < wanted:
            low = middle + 1
        else:
            high = middle
    return low if low < len(hashes) and hashes[low] == wanted else -1


@inline
def _closing_quote(text: np.ndarray, at: int, end: int) -> int:
    while at < end and text[at] != _QUOTE:
        at += 2 if text[at] == _BACKSLASH else 1
    return min(at, end)


@kernel
def _digits(text: np.ndarray, start: int, end: int) -> float:
    value = 0.0
    for at in range(start, end):
        if _ZERO <= text[at] <= _NINE:
            value = 10 * value + (text[at] - _ZERO)
    return value


@kernel
def _number(text: np.ndarray, start: int, end: int) -> tuple[float, int]:
    """The number at `start`, and where it ends."""
    at, point, exponent = start, -1, -1
    while at < end and text[at] > _SPACE and text[at] != _COMMA and text[at] != _CLOSE_OBJECT:
        if text[at] == _POINT:
            point = at
        elif text[at] == _SMALL_E or text[at] == _BIG_E:
            exponent = at
        at += 1
    last = at if exponent < 0 else exponent
    value = _digits(text, start, last)
    if point >= 0:
        value /= 10.0 ** (last - point - 1)
    if 0 <= exponent < at - 1:
        power = _digits(text, exponent, at)
        value *= 10.0 ** (-power if text[exponent + 1] == _MINUS else power)
    return (-value if text[start] == _MINUS else value), at


@kernel
def scan_objects(
    text: np.ndarray,
    ends: np.ndarray,
    names: np.ndarray,
    is_time: np.ndarray,
    words: np.ndarray,
    meanings: np.ndarray,
    table: np.ndarray,
) -> None:
    """Fill table[object, name]; what is null, absent or unknown is NaN, as is all of a broken object.

    `names` and `words` are sorted hashes; a word's hash continues that of its member's name. A word
    gives its meaning, a list the sum of its known words' meanings, and a time its digits as one number.
    """
    for row in range(len(ends)):
        at, end = ends[row - 1] if row else 0, ends[row]
        table[row] = np.nan
        depth, column, name, in_value, whole = 0, -1, HASH_START, False, False
        while at < end and not whole:
            byte = text[at]
            at += 1
            if byte == _QUOTE:
                close = _closing_quote(text, at, end)
                if not in_value:
                    name = _hash(text, at, close, HASH_START)
                    column = _find(names, name)
                elif column >= 0 and is_time[column]:
                    table[row, column] = _digits(text, at, close)
                elif column >= 0:
                    word = _find(words, _hash(text, at, close, name))
                    if word >= 0:
                        table[row, column] = meanings[word] + (table[row, column] if depth > 1 else 0.0)
                at = close + 1
            elif depth == 1 and byte == _COLON:
                in_value = True
            elif depth == 1 and byte == _COMMA:
                in_value = False
            elif depth == 1 and column >= 0 and (_ZERO <= byte <= _NINE or byte == _MINUS):
                table[row, column], at = _number(text, at - 1, end)
            elif byte in (_OPEN_OBJECT, _OPEN_LIST):
                depth += 1
                if byte == _OPEN_OBJECT:
                    column = -1
                elif column >= 0:
                    table[row, column] = 0.0
            elif byte in (_CLOSE_OBJECT, _CLOSE_LIST):
                depth -= 1
                whole = depth == 0 and byte == _CLOSE_OBJECT
        if not whole:
            table[row] = np.nan
