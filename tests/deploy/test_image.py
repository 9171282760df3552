import re
import shutil
import sys
import textwrap

import pytest
import yaml

from deploy.generate import CHART, ROOT
from tests.deploy.tools import DEPLOY, SEARCH_PATH, run

DOCKERFILE = (DEPLOY / "Dockerfile").read_text()


def test_hadolint_finds_nothing():
    assert run("hadolint", "--failure-threshold=style", DEPLOY / "Dockerfile") == ""


def test_the_build_context_is_exactly_what_is_copied():
    copies = re.findall(r"^COPY (?!--from)(.+) \S+$", DOCKERFILE, re.MULTILINE)
    copied = {source for line in copies for source in line.split()}
    assert copied == set(re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    assert all((ROOT / source).exists() for source in copied)


def test_the_image_and_the_chart_have_the_same_user():
    context = yaml.safe_load((CHART / "values.yaml").read_bytes())["podSecurityContext"]
    assert f"\nUSER {context['runAsUser']}:{context['runAsGroup']}\n" in DOCKERFILE


@pytest.fixture
def enter(tmp_path):
    """Runs a kernel through the entry point, laid out as in the image. Says if it was cached."""
    (tmp_path / "bin").mkdir()
    shutil.copy(DEPLOY / "entrypoint.sh", tmp_path / "bin" / "entrypoint")
    probe = """
        from regiomet_kernels.jit import kernel
        double = kernel(lambda x: 2 * x)
        print(double(21), "warm" if double.stats.cache_hits else "cold")
    """
    (tmp_path / "probe.py").write_text(textwrap.dedent(probe))
    command = (tmp_path / "bin" / "entrypoint", sys.executable, tmp_path / "probe.py")
    return lambda **variables: run("sh", *command, env={"PATH": SEARCH_PATH, **variables}).strip()


def test_kernels_compiled_in_the_build_are_used_at_start(enter, tmp_path):
    assert enter(NUMBA_CACHE_DIR=tmp_path / "kernels") == "42 cold"
    assert enter(TMPDIR=tmp_path / "pod") == "42 warm"
    assert enter(TMPDIR=tmp_path / "pod", NUMBA_CPU_NAME="generic") == "42 cold"


def test_it_starts_without_a_writable_folder(enter, tmp_path):
    assert enter(TMPDIR=tmp_path / "probe.py") == "42 cold"
