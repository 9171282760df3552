"""Run the `regiomet` command as a user does, and watch what it prints and starts."""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PATIENCE_S = 600  # the first run compiles every kernel


class Process:
    def __init__(self, *words, command=(sys.executable, "-m", "regiomet"), **options):
        self._folder = tempfile.TemporaryDirectory()
        self._out, self._err = Path(self._folder.name, "out"), Path(self._folder.name, "err")
        with self._out.open("wb") as out, self._err.open("wb") as err:
            options = {"stdin": subprocess.DEVNULL, "start_new_session": True} | options
            self.process = subprocess.Popen([*command, *map(str, words)], stdout=out, stderr=err, **options)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self._folder.cleanup()

    @property
    def stdout(self):
        return self._out.read_text(errors="replace")

    @property
    def stderr(self):
        return self._err.read_text(errors="replace")

    def prints(self, pattern):
        give_up = time.monotonic() + PATIENCE_S
        while True:
            ended = self.process.poll() is not None
            if found := re.search(pattern, self.stdout + self.stderr):
                return found
            assert not ended and time.monotonic() < give_up, f"no {pattern!r} in:\n{self.stdout}{self.stderr}"
            time.sleep(0.1)

    def ends(self, signal=None):
        if signal:
            self.process.send_signal(signal)
        return self.process.wait(PATIENCE_S)

    def descendants(self):
        listing = subprocess.check_output(["ps", "-A", "-o", "pid=,ppid="], text=True)
        parents = dict(map(int, line.split()) for line in listing.splitlines())
        family = {self.process.pid}
        while children := {pid for pid, parent in parents.items() if parent in family} - family:
            family |= children
        return family - {self.process.pid}


def still_running(pids):
    """Those that have not ended within a few seconds. A zombie has."""
    for _ in range(100):
        listing = subprocess.check_output(["ps", "-A", "-o", "pid=,stat="], text=True)
        alive = {int(pid) for pid, state in map(str.split, listing.splitlines()) if state[0] != "Z"} & pids
        if not alive:
            break
        time.sleep(0.1)
    return alive
