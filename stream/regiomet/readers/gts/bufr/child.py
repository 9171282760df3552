"""The process in which ecCodes runs. It answers each message on stdin, a socket, with what it held."""

import contextlib
import os
import queue
import resource
import signal
import sys
import threading
from multiprocessing.connection import Connection

from regiomet.model.observation import Decoded
from regiomet.readers.gts.bufr.elements import UnreadableError, read_subsets
from regiomet.readers.gts.bufr.framing import UPPER_AIR, Message
from regiomet.readers.gts.bufr.limits import MEMORY_BYTES, cpu_seconds
from regiomet.readers.gts.bufr.reports import ELEMENTS, UPPER_AIR_ELEMENTS, read_reports


def main() -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with contextlib.suppress(ValueError):  # a lower limit is in force already
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    os.set_blocking(sys.stderr.fileno(), False)  # the parent reads it only between messages
    connection = Connection(sys.stdin.fileno())
    questions: queue.SimpleQueue[tuple[Message, float]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(connection, questions), daemon=True).start()
    while True:
        message, received = questions.get()
        # Nothing handles this signal, so it ends a loop in C too.
        signal.setitimer(signal.ITIMER_PROF, cpu_seconds(len(message.data)))
        connection.send(_answer(message, received))


def _listen(connection: Connection, questions: queue.SimpleQueue) -> None:
    """In a thread of its own, so that the parent's end is noticed while ecCodes is busy."""
    try:
        while True:
            questions.put(connection.recv())
    finally:
        os._exit(0)


def _answer(message: Message, received: float) -> Decoded | str:
    names = UPPER_AIR_ELEMENTS if message.category == UPPER_AIR else ELEMENTS
    try:
        return read_reports(read_subsets(message, names), message, received)
    except UnreadableError as error:
        return f"ecCodes cannot decode this BUFR message: {error}"


if __name__ == "__main__":
    main()
