"""A script that runs a command for only as long as its own parent lives, however that parent ends.

    python keeper.py FOLDER_TO_REMOVE COMMAND...

The end of standard input stops the command and removes the folder, if one is named. Any byte on it kills
the command and keeps the folder.
"""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import threading

GRACE_S = 15


def keep(folder: str, command: list[str]) -> int:
    child = subprocess.Popen(command, stdin=subprocess.DEVNULL)
    abandoned = threading.Event()

    def watch_parent() -> None:
        if not os.read(0, 1):
            abandoned.set()
            if not folder:  # else there is nothing worth a clean shutdown
                child.terminate()
                with contextlib.suppress(subprocess.TimeoutExpired):
                    child.wait(GRACE_S)
        child.kill()

    signal.signal(signal.SIGTERM, lambda *_: child.terminate())
    threading.Thread(target=watch_parent, daemon=True).start()
    status = child.wait()
    if folder and abandoned.is_set():
        shutil.rmtree(folder, ignore_errors=True)
    return status


if __name__ == "__main__":
    sys.exit(keep(sys.argv[1], sys.argv[2:]))
