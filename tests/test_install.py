"""The package as users get it: installed outside the checkout, with only what it declares."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from regiomet.cli.main import COMMANDS
from tests.cli.process import Process
from tests.cli.test_demo import FIRST_HOUR, fetch

CHECKOUT = Path(__file__).parents[1]
# Root writes anywhere, unless it gives that power up.
OBEYING_PERMISSIONS = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []


def run(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def outside(**changes):
    ours = ("PYTHON", "NUMBA_", "REGIOMET_")
    return {name: value for name, value in os.environ.items() if not name.startswith(ours)} | changes


@pytest.fixture(scope="module")
def venv(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    run(sys.executable, "-m", "venv", folder / "venv")
    pip = folder / "venv" / "bin" / "pip"
    run(pip, "wheel", "--no-deps", "--wheel-dir", folder, CHECKOUT)
    run(pip, "install", "--no-compile", "--constraint", CHECKOUT / "constraints.txt", *folder.glob("*.whl"))
    yield folder / "venv"
    shutil.rmtree(folder)


def test_the_wheel_runs_the_demo_where_it_can_write_nothing(venv):
    read_only = outside(HOME=str(venv), XDG_CACHE_HOME=str(venv / "cache"))
    command = [*OBEYING_PERMISSIONS, venv / "bin" / "regiomet"]
    files = set(venv.rglob("*"))
    run("chmod", "-R", "a-w", venv)
    try:
        with Process("demo", "--port", 0, command=command, cwd=venv, env=read_only) as demo:
            demo.prints(FIRST_HOUR)
            assert "No Kafka, so the stages run in this process" in demo.stderr
            assert "<html" in fetch(demo, "/")
            assert demo.ends(signal.SIGTERM) == 0 and "Traceback" not in demo.stderr
        assert set(venv.rglob("*")) == files
    finally:
        run("chmod", "-R", "u+w", venv)


def test_the_last_commit_runs_the_demo_through_kafka_from_a_git_url(venv, kafka_installed, tmp_path):
    if not (CHECKOUT / ".git").exists():
        pytest.skip("this is not a git checkout")
    run(venv / "bin" / "pip", "uninstall", "--yes", "regiomet")
    run(venv / "bin" / "pip", "install", f"git+{CHECKOUT.as_uri()}")
    with Process(
        "demo", "--port", 0, command=[venv / "bin" / "regiomet"], cwd=tmp_path, env=outside()
    ) as demo:
        demo.prints(FIRST_HOUR)
        assert "Apache Kafka at" in demo.stderr
        assert demo.ends(signal.SIGINT) == 0 and "Traceback" not in demo.stderr


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_imports_nothing_heavy(command):
    done = run(sys.executable, "-X", "importtime", "-m", "regiomet", *command.split(), "--help")
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "usage: regiomet" in done.stdout and "argparse" in imported
    assert not imported & {"numpy", "numba", "aiohttp", "aiokafka"}
