"""Tell a stream's format by its content, and cut it into pieces that can each be decoded alone."""

import codecs
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum, auto

from regiomet.model.observation import Rejection
from regiomet.readers import igra, knmi, observation_json
from regiomet.readers.containers import Reader
from regiomet.readers.gts import framing
from regiomet.readers.limits import PIECE_BYTES

_SNIFF_BYTES = 64 * 1024
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UNMARKED_UTF16 = re.compile(rb"(?P<le>(?:[\x01-\x7f]\x00){8})|(?P<be>(?:\x00[\x01-\x7f]){8})")
_is_json = re.compile(rb'\s*+(?:(?:#|//|```)[^\n]*+\s*+)*+(?:\{|\[\s*+[\[\]{"0-9])').match


class Format(Enum):
    TRAFFIC = auto()  # FM-12, FM-35 and BUFR, which come mixed
    KNMI = auto()
    JSON = auto()
    IGRA = auto()


_FIND_CUT: dict[Format, Callable[[bytes], tuple[int, bytes]]] = {
    Format.TRAFFIC: framing.find_cut,
    Format.KNMI: knmi.find_cut,
    Format.JSON: observation_json.find_cut,
    Format.IGRA: igra.find_cut,
}


@dataclass(frozen=True)
class Piece:
    format: Format
    data: bytes
    received: float
    name: str = ""
    first_line: int = 1


def cut_pieces(stream: Reader, name: str, received: float) -> Iterator[Piece | Rejection]:
    """A piece that does not open the stream starts with a copy of the header that governs it."""
    stream = _as_utf8(stream)
    kind = _format_of(stream.peek(_SNIFF_BYTES))
    header, rest, line = b"", b"", 1
    while data := rest + stream.read(max(PIECE_BYTES - len(rest), 0)):
        if kind is Format.TRAFFIC and len(data) >= PIECE_BYTES:
            data += stream.read(framing.unfinished_bufr(data))
        data, first_line = header + data, line - header.count(b"\n")
        cut, following = _FIND_CUT[kind](data) if stream.peek(1) else (len(data), b"")
        if cut > len(header):
            yield Piece(kind, data[:cut], received, name, first_line)
            header = following
        else:
            cut = len(data)
            reason = f"no line, report or record ends within the limit of {PIECE_BYTES:,} bytes"
            yield Rejection(reason, data[len(header) :], f"{name}:{line}" if name else f"line {line}")
        rest, line = data[cut:], first_line + data.count(b"\n", 0, cut)


def _format_of(head: bytes) -> Format:
    if _is_json(head):
        return Format.JSON
    if igra.HEADER.search(head):
        return Format.IGRA
    return Format.KNMI if any(knmi.find_headers(head)) else Format.TRAFFIC


def _as_utf8(stream: Reader) -> Reader:
    """Without a byte-order mark, and with line feeds where lines end in a carriage return alone."""
    head = stream.peek(_SNIFF_BYTES)
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS.items() if head.startswith(mark)), None)
    if not encoding and (unmarked := _UNMARKED_UTF16.match(head)):
        encoding = f"utf-16-{unmarked.lastgroup}"
    if encoding:
        stream = stream.through(_transcoder(encoding))
        head = stream.peek(_SNIFF_BYTES)
    if stream.peek(len(codecs.BOM_UTF8)) == codecs.BOM_UTF8:
        stream.read(len(codecs.BOM_UTF8))
    if b"\r" in head and b"\n" not in head and b"BUFR" not in head:
        stream = stream.through(lambda data: data.replace(b"\r", b"\n"))
    return stream


def _transcoder(encoding: str) -> Callable[[bytes], bytes]:
    decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
    return lambda data: decoder.decode(data).encode()
