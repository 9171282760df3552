"""Find the messages among GTS envelopes and read their headers (WMO-No. 306, FM 94), without ecCodes."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from regiomet.formats.bufr.limits import COMPRESSED_SUBSETS, SUBSETS
from regiomet.model.observation import Decoded, Rejection

LAND, SEA, UPPER_AIR = 0, 1, 2  # data categories, table A
_SKIPPED_ON_LAND = {3: "ship", 4: "ship", 5: "ship", 10: "metar", 11: "metar", 20: "foreign"}  # table C-13

_START = re.compile(rb"BUFR...[\x00-\x04]", re.DOTALL)
_HEADING = rb"[A-Z]{4}[0-9]{0,2} [A-Z0-9]{4} [0-9]{6}"
_CORRECTION = re.compile(_HEADING + rb" CC([A-Z])\s*$")
_NIL = re.compile(_HEADING + rb"(?: [A-Z]{3})?\s+NIL")
_ENVELOPE = re.compile(_HEADING + rb"(?: [A-Z]{3})?|ZCZC|NNNN|NIL|[0-9\s\x00-\x03=#*]+")
_PADDING_BYTES = 24  # record markers and the like, which are no lost message


@dataclass(frozen=True)
class Message:
    data: bytes
    heading: bytes  # the envelope's, where it marks a correction
    start: int
    category: int
    subsets: int
    compressed: bool
    correction: int
    year_of_century: int
    table_version_at: int  # the byte that holds the version of the master table

    @property
    def original(self) -> bytes:
        return self.heading + self.data

    @property
    def end(self) -> int:
        return self.start + len(self.data)

    @property
    def place(self) -> str:
        return f"byte {self.start}"


def split_messages(data: bytes) -> Iterator[Message | Decoded]:
    """The messages worth decoding, and what there is to say about everything else."""
    position = 0
    while found := _START.search(data, position):
        start, gap = found.start(), data[position : found.start()]
        yield from _between_messages(gap, position)
        position = start + int.from_bytes(data[start + 4 : start + 7])
        if cause := _broken_frame(data, start, position):
            following = _START.search(data, start + 4)
            position = following.start() if following else len(data)
            yield _refusal(cause, data[start:position], start)
            continue
        try:
            yield _read_header(data[start:position], gap[-60:], start)
        except ValueError as error:
            yield _refusal(str(error), data[start:position], start)
    if not position and not _NIL.search(data):
        yield _refusal("no BUFR message found", data, 0)
    else:
        yield from _between_messages(data[position:], position)


def _refusal(reason: str, original: bytes, start: int) -> Decoded:
    return Decoded(rejections=[Rejection(reason, original, f"byte {start}")])


def _between_messages(gap: bytes, start: int) -> Iterator[Decoded]:
    if nil := len(_NIL.findall(gap)):
        yield Decoded(skipped=Counter(nil=nil))
    if b"BUFR" in gap or len(_ENVELOPE.sub(b"", gap)) > _PADDING_BYTES:
        yield _refusal(f"{len(gap):,} bytes are neither a BUFR message nor its envelope", gap, start)


def _broken_frame(data: bytes, start: int, end: int) -> str | None:
    if data[start + 7] < 2:
        return f"BUFR edition {data[start + 7]} is not read; editions 2 to 4 are"
    if end > len(data):
        return f"BUFR message cut short: {len(data) - start:,} of its {end - start:,} bytes are there"
    if end < start + 12 or data[end - 4 : end] != b"7777":
        return "BUFR message does not end in 7777 where its length says; was it cut, or copied as text?"
    return None


def _sections(message: bytes) -> tuple[bytes, bytes]:
    """The identification and the data description, once all sections are seen to fit the message."""
    position = 8

    def section(number: int, shortest: int) -> bytes:
        nonlocal position
        start, position = position, position + int.from_bytes(message[position : position + 3])
        if position - start < shortest or position > len(message) - 4:
            raise ValueError(f"BUFR section {number} has an impossible length")
        return message[start:position]

    identification = section(1, 22 if message[7] == 4 else 17)
    if identification[9 if message[7] == 4 else 7] & 0x80:
        section(2, 4)
    description = section(3, 9)
    section(4, 4)
    if _START.search(message, position):
        raise ValueError("BUFR message has a length that takes in the messages after it")
    return identification, description


def _read_header(message: bytes, before: bytes, start: int) -> Message | Decoded:
    identification, description = _sections(message)
    if message[7] == 4:
        update, _, category, subcategory = identification[8:12]
        year, version_at = int.from_bytes(identification[15:17]), 8 + 13
    else:
        update, category, subcategory = identification[6], identification[8], 255
        year, version_at = identification[12], 8 + 10
    subsets, compressed = int.from_bytes(description[4:6]), bool(description[6] & 0x40)
    kind = {LAND: _SKIPPED_ON_LAND.get(subcategory), SEA: "ship", UPPER_AIR: None}.get(category, "foreign")
    if kind or not subsets:
        return Decoded(skipped=Counter({kind or "nil": subsets or 1}))
    if subsets > (limit := COMPRESSED_SUBSETS if compressed else SUBSETS):
        raise ValueError(f"BUFR message holds {subsets:,} subsets; the limit is {limit:,}")
    marked = _CORRECTION.search(before)
    heading, correction = (marked[0], marked[1][0] - ord("A") + 1) if marked else (b"", update)
    return Message(message, heading, start, category, subsets, compressed, correction, year % 100, version_at)
