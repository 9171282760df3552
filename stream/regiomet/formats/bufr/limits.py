"""What one BUFR message may cost."""

SUBSETS = 5_000  # each is decoded on its own; bulletins hold a few hundred at most
COMPRESSED_SUBSETS = 50_000
MEMORY_BYTES = 2**30  # of the child process
CPU_SECONDS = 20
WALL_SECONDS = 90
LOST_SECONDS = 60  # in aborts and time-outs, before the rest of a record is refused
