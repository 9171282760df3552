"""What BUFR may cost: each message, unless said otherwise."""

SUBSETS = 2_000  # uncompressed: ecCodes takes 360 kB for each. Bulletins hold about a hundred at most
COMPRESSED_SUBSETS = 50_000
RECORD_SUBSETS = 200_000  # in all the messages of one record
MEMORY_BYTES = 2**30  # of the child process
WALL_SECONDS = 120
LOST_SECONDS = 60  # in aborts and time-outs, before the rest of a record is refused


def cpu_seconds(message_bytes: int) -> int:
    """Over ten times what sound messages take. Processor time, so a busy machine refuses nothing."""
    return min(3 + message_bytes // 10_000, 60)
