"""Check each message's frame and read its header (WMO-No. 306, FM 94), before ecCodes sees it."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from regiomet.model.observation import Decoded, Rejection
from regiomet.readers.gts.bufr.limits import COMPRESSED_SUBSETS, SUBSETS
from regiomet.readers.gts.framing import bufr_spans

LAND, SEA, UPPER_AIR = 0, 1, 2  # data categories, table A
_SKIPPED_ON_LAND = {3: "ship", 4: "ship", 5: "ship", 10: "metar", 11: "metar", 20: "foreign"}  # table C-13

_CORRECTION = re.compile(rb" CC([A-Z])\s*$")


@dataclass(frozen=True)
class Message:
    data: bytes
    heading: bytes
    start: int  # of the heading
    category: int
    subsets: int
    compressed: bool
    correction: int
    year_of_century: int
    table_version_at: int  # the byte that holds the version of the master table


def split_messages(data: bytes) -> Iterator[Message | Decoded]:
    """The messages worth decoding, and the fate of the others."""
    end = 0
    for start, end, claimed in bufr_spans(data):
        marker = data.index(b"BUFR", start)
        try:
            _check_frame(data[marker:end], claimed - marker)
            yield _read_header(data[marker:end], data[start:marker], start)
        except ValueError as error:
            yield Decoded(rejections=[Rejection(str(error), data[start:end], f"byte {start}")])
    if not end:
        yield Decoded(rejections=[Rejection("no BUFR message found", data)])


def _check_frame(message: bytes, claimed: int) -> None:
    if message[7] < 2:
        raise ValueError(f"BUFR edition {message[7]} is not read; editions 2 to 4 are")
    if len(message) < claimed:
        raise ValueError(f"BUFR message cut short: {len(message):,} of its {claimed:,} bytes are there")
    if len(message) > claimed or not message.endswith(b"7777"):
        raise ValueError("BUFR message does not end in 7777 where its length says; was it copied as text?")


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
    if b"BUFR" in message[position:]:
        raise ValueError("BUFR message has a length that takes in the messages after it")
    return identification, description


def _read_header(message: bytes, heading: bytes, start: int) -> Message | Decoded:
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
    if subsets > len(message):  # they could not even differ in their station or time
        raise ValueError(f"BUFR message claims {subsets:,} subsets in {len(message):,} bytes")
    marked = _CORRECTION.search(heading)
    correction = marked[1][0] - ord("A") + 1 if marked else update
    return Message(message, heading, start, category, subsets, compressed, correction, year % 100, version_at)
