"""Decode any one record of the input topic. Formats are told apart by content."""

from collections.abc import Iterator

from regiomet.formats.containers import open_record
from regiomet.formats.findings import Findings, combine
from regiomet.formats.knmi import decode_knmi
from regiomet.formats.limits import LimitError
from regiomet.formats.pieces import Piece, cut_pieces
from regiomet.model.observation import Decoded, Rejection


def decode_message(data: bytes, received: float) -> Decoded:
    """Never raises: what cannot be read is among the rejections. `received` fixes a report's month."""
    try:
        pieces = list(_pieces(data, received))
    except LimitError as error:
        return Decoded(rejections=[Rejection(str(error), data)])
    return combine(map(decode_piece, pieces))


def decode_piece(piece: Piece | Rejection, period: tuple[int, int] | None = None) -> Decoded:
    if isinstance(piece, Rejection):
        return Decoded(rejections=[piece])
    found = Findings(piece.data, piece.name, piece.first_line)
    decode_knmi(piece.data, found, period)
    return found.decoded()


def _pieces(data: bytes, received: float) -> Iterator[Piece | Rejection]:
    for source in open_record(data, received):
        if isinstance(source, Rejection):
            yield Rejection(source.reason, data, source.place)
        else:
            yield from cut_pieces(source.stream, source.name, received)
