"""Read chosen members of many JSON objects into a table of numbers.

Names and words are known by their 64-bit FNV-1a hash, taken over the bytes between the quotes.
The scanner finds its way through valid JSON and is safe on anything else; it is no validator.
"""

import numpy as np

from regiomet_kernels.jit import inline, kernel

HASH_START = np.uint64(0xCBF29CE484222325)
_HASH_PRIME = np.uint64(0x100000001B3)
_QUOTE, _BACKSLASH, _COMMA, _COLON, _MINUS, _POINT, _ZERO, _NINE = b'"\\,:-.09'
_OPEN_LIST, _CLOSE_LIST, _OPEN_OBJECT, _CLOSE_OBJECT, _SMALL_E, _BIG_E = b"[]{}eE"


@inline
def _hash(text: np.ndarray, start: int, end: int, state: np.uint64) -> np.uint64:
    for at in range(start, end):
        state = (state ^ np.uint64(text[np.uintp(at)])) * _HASH_PRIME
    return state


@kernel
def hash_words(text: np.ndarray, ends: np.ndarray, state: np.uint64) -> np.ndarray:
    """The hash of each word in `text`, continued from `state`."""
    hashes = np.empty(len(ends), np.uint64)
    for word in range(len(ends)):
        hashes[word] = _hash(text, ends[word - 1] if word else 0, ends[word], state)
    return hashes


@inline
def _find(hashes: np.ndarray, wanted: np.uint64) -> int:
    """Binary search without a branch to mispredict."""
    low, size = 0, len(hashes)
    while size > 1:
        half = size >> 1
        low += half * (hashes[np.uintp(low + half)] <= wanted)
        size -= half
    return low if size and hashes[low] == wanted else -1


@inline
def _closing_quote(text: np.ndarray, at: int, end: int) -> int:
    escaped = False
    while at < end:
        byte = text[np.uintp(at)]
        if byte == _QUOTE and not escaped:
            break
        escaped = byte == _BACKSLASH and not escaped
        at += 1
    return at


@inline
def _digits(text: np.ndarray, start: int, end: int) -> float:
    value = 0.0
    for at in range(start, end):
        if _ZERO <= text[at] <= _NINE:
            value = 10 * value + (text[at] - _ZERO)
    return value


@inline
def _number(text: np.ndarray, start: int, end: int) -> tuple[float, int]:
    """The number at `start`, and where it ends."""
    value, divisor, step = 0.0, 1.0, 1.0
    at = start + (text[start] == _MINUS)
    while at < end:
        byte = text[np.uintp(at)]
        if _ZERO <= byte <= _NINE:
            value, divisor = 10 * value + (byte - _ZERO), divisor * step
        elif byte == _POINT:
            step = 10.0
        else:
            break
        at += 1
    value /= divisor
    if at + 1 < end and (text[at] == _SMALL_E or text[at] == _BIG_E):
        sign, at = at + 1, at + 2
        while at < end and _ZERO <= text[at] <= _NINE:
            at += 1
        value *= 10.0 ** (_digits(text, sign, at) * (-1 if text[sign] == _MINUS else 1))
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
