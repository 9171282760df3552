"""Unpack a message with ecCodes into subsets: lists of named values, in the order of the message."""

import contextlib
from collections import defaultdict
from collections.abc import Iterator, Set
from functools import cache
from typing import Any

import eccodes
from gribapi.bindings import ffi, lib

from regiomet.readers.gts.bufr.framing import Message
from regiomet.readers.gts.bufr.subset import PERIOD, TEXT_ELEMENTS, Subset

_MINUTES = {4021: 525_600, 4022: 43_200, 4023: 1440, 4024: 60, 4025: 1, 4026: 1 / 60}  # by descriptor
_SUBSET_START = "subsetNumber"


class UnreadableError(Exception):
    """ecCodes refuses the message."""


def read_subsets(message: Message, names: Set[str]) -> Iterator[Subset]:
    """Only the elements in `names`. A missing value is None, and every period is in minutes."""
    try:
        with _unpacked(message) as handle:
            keys = _keys(handle, names)
            if message.compressed:
                yield from _compressed(handle, keys, message.subsets)
            else:
                yield from _uncompressed(handle, keys)
    except eccodes.CodesInternalError as error:
        raise UnreadableError(str(error)) from None


@contextlib.contextmanager
def _unpacked(message: Message) -> Iterator[int]:
    data = bytearray(message.data)
    # Tables only gain entries, so the newest that we have reads all but a newer one's additions.
    data[message.table_version_at] = min(data[message.table_version_at], _newest_tables())
    handle = eccodes.codes_new_from_message(bytes(data))
    try:
        eccodes.codes_set(handle, "skipExtraKeyAttributes", 1)
        eccodes.codes_set(handle, "unpack", 1)
        yield handle
    finally:
        eccodes.codes_release(handle)


@cache
def _newest_tables() -> int:
    sample = eccodes.codes_bufr_new_from_samples("BUFR4")
    try:
        return eccodes.codes_get(sample, "masterTablesVersionNumberLatest")
    finally:
        eccodes.codes_release(sample)


def _keys(handle: int, names: Set[str]) -> list[tuple[str, str]]:
    """(name, key) pairs, such as ("airTemperature", "#2#airTemperature")."""
    keys = []
    iterator = eccodes.codes_bufr_keys_iterator_new(handle)
    pointer = ffi.cast("bufr_keys_iterator*", iterator)  # the Python wrappers would double a message's cost
    try:
        while lib.codes_bufr_keys_iterator_next(pointer):
            key = ffi.string(lib.codes_bufr_keys_iterator_get_name(pointer)).decode()
            name = key.rpartition("#")[2]
            if name in names or name == _SUBSET_START:
                keys.append((name, key))
    finally:
        eccodes.codes_bufr_keys_iterator_delete(iterator)
    return keys


def _compressed(handle: int, keys: list[tuple[str, str]], count: int) -> Iterator[Subset]:
    """Each key has a value for every subset, or one for them all."""
    columns = [(name, _values(handle, name, key)) for name, key in keys if name != _SUBSET_START]
    for index in range(count):
        yield [(name, values[index if len(values) == count else 0]) for name, values in columns]


def _uncompressed(handle: int, keys: list[tuple[str, str]]) -> Iterator[Subset]:
    """Keys are numbered on through the subsets, which differ in length."""
    by_name = defaultdict(list)
    for name, key in keys:
        if name != _SUBSET_START:
            by_name[name].append(key)
    values = {name: iter(_every_value(handle, name, ranked)) for name, ranked in by_name.items()}
    subsets: list[Subset] = []
    for name, _ in keys:
        if name == _SUBSET_START or not subsets:
            subsets.append([])
        if name != _SUBSET_START:
            subsets[-1].append((name, next(values[name])))
    return iter(subsets)


def _every_value(handle: int, name: str, keys: list[str]) -> list[Any]:
    if name != PERIOD and name not in TEXT_ELEMENTS and len(keys) > 1:
        values = _values(handle, name, name)  # one call instead of many
        if len(values) == len(keys):
            return values
    return [_values(handle, name, key)[0] for key in keys]


def _values(handle: int, name: str, key: str) -> list[Any]:
    if name in TEXT_ELEMENTS:
        return [_text(text) for text in eccodes.codes_get_string_array(handle, key)]
    numbers = eccodes.codes_get_double_array(handle, key).tolist()
    values = [None if number == eccodes.CODES_MISSING_DOUBLE else number for number in numbers]
    if name == PERIOD and any(values):
        minutes = _MINUTES.get(int(eccodes.codes_get_string(handle, f"{key}->code")), 1)
        return [value and value * minutes for value in values]
    return values


def _text(text: str) -> str | None:
    return "".join(character for character in text if " " <= character <= "~").strip() or None
