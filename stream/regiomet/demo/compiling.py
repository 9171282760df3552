"""Compile the kernels on two cores. numba compiles one at a time in a process, but shares them on disk."""

import gc
import subprocess
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager

from regiomet.kafka.client import record_batch
from regiomet.readers.decode import warm_up_decoders
from regiomet.stages.setup import Setup, warm_up


@contextmanager
def compiling(setup: Setup) -> Iterator[Future[None]]:
    """The analysis compiles in a thread, and the rest in a second process, which is no loss if it fails."""
    command = [sys.executable, "-P", "-m", __name__]
    quiet = subprocess.DEVNULL
    compiled: Future[None] = Future()
    compiled.set_running_or_notify_cancel()
    with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet) as second:
        try:
            threading.Thread(target=_compile, args=(setup, second, compiled), daemon=True).start()
            yield compiled
        finally:
            second.kill()


def _compile(setup: Setup, second: subprocess.Popen[bytes], compiled: Future[None]) -> None:
    thresholds = gc.get_threshold()
    gc.set_threshold(100_000)  # else a tenth of the time goes to looking for garbage
    try:
        warm_up(setup)
        second.wait()
        _warm_up_the_rest()
        compiled.set_result(None)
    except Exception as error:
        compiled.set_exception(error)
    finally:
        gc.set_threshold(*thresholds)


def _warm_up_the_rest() -> None:
    warm_up_decoders()
    record_batch.warm_up()


if __name__ == "__main__":
    _warm_up_the_rest()
