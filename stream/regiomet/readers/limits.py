"""How much input may ask of us. Each limit is far above real use."""

MIB = 1 << 20

RECORD_BYTES = 16 * MIB  # one Kafka record, both as sent and unpacked
NESTING = 3  # archives inside archives

# A packed file may unpack to this allowance plus this many times its own size. KNMI's zips reach 40 times.
UNPACKED_ALLOWANCE_BYTES = 64 * MIB
UNPACKED_RATIO = 200
MEMBER_BYTES = 1024  # counted for each member of an archive, since even an empty one takes time

# Input is decoded a piece at a time. With its header, a piece fits a record on a default Kafka broker.
PIECE_BYTES = 880_000
HEADER_BYTES = 2_000

REPORT_CHARACTERS = 10_000  # one FM-12 or FM-35 report
REJECTIONS = 1_000  # named one by one in a record or piece; the rest are refused together
HOPELESS_REJECTIONS = 20_000  # in one piece, which is then refused whole


class LimitError(Exception):
    """Input is past a limit. The message says which."""
