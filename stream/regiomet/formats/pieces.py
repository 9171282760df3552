"""Tell a stream's format by its content, and cut it into pieces that can each be decoded alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

from regiomet.formats import knmi
from regiomet.formats.containers import Reader
from regiomet.formats.limits import PIECE_BYTES
from regiomet.model.observation import Rejection

_SNIFF_BYTES = 64 * 1024


class Format(Enum):
    KNMI = auto()


@dataclass(frozen=True)
class Piece:
    format: Format
    data: bytes
    received: float
    name: str = ""
    first_line: int = 1


def cut_pieces(stream: Reader, name: str, received: float) -> Iterator[Piece | Rejection]:
    data, line = b"", 1
    while more := stream.read(PIECE_BYTES):
        data += more
        cut, header = knmi.find_cut(data)
        yield Piece(Format.KNMI, data[:cut], received, name, line)
        data = header + data[cut:]
