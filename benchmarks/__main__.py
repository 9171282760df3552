"""python -m benchmarks [NAME...]: each benchmark in a process of its own, one after the other."""

import os
import platform
import subprocess
import sys
from pathlib import Path

DEFAULT = ("speed", "decoding", "latency")


def processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    return next(
        (line.partition(": ")[2] for line in lines if line.startswith("model name")), platform.machine()
    )


def main(names: list[str]) -> int:
    known = sorted(
        path.stem for path in Path(__file__).parent.glob("[a-z]*.py") if "__main__" in path.read_text()
    )
    if unknown := set(names) - set(known):
        sys.exit(f"no benchmark {', '.join(sorted(unknown))}; there are {', '.join(known)}")
    print(f"{processor()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    status = 0
    for name in names or DEFAULT:
        print(f"\n=== {name}", flush=True)
        status |= subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
