"""The outside programs that check a deployment."""

import os
import shutil
import subprocess
import sysconfig
import tempfile

import pytest
import yaml

from deploy.generate import CHART, ROOT

DEPLOY = ROOT / "deploy"
FULL_VALUES = yaml.safe_load((CHART / "ci" / "full-values.yaml").read_bytes())
COMPOSE = yaml.safe_load((DEPLOY / "compose.yaml").read_bytes())["services"]
INLINE_TABLE_BYTES = 250_000
INSTALLED_BY_CI = ROOT / ".venv-deploy" / "bin"
SEARCH_PATH = os.pathsep.join((sysconfig.get_path("scripts"), str(INSTALLED_BY_CI), os.environ["PATH"]))


class Failure(AssertionError):
    """A program's exit status was not 0."""


def program(*names):
    for name in names:
        if found := shutil.which(name, path=SEARCH_PATH):
            return found
    pytest.skip(f"{names[0]} is not installed; .ci/run installs it")


def run(name, *arguments, **options):
    """The output of a program that must succeed."""
    done = subprocess.run([program(name), *arguments], capture_output=True, text=True, check=False, **options)
    if done.returncode:
        raise Failure(done.stdout + done.stderr)
    return done.stdout


def helm(*arguments, values=None, kubeconfig=os.devnull):
    """Without the user's own settings, so it cannot reach a cluster of theirs."""
    arguments += () if values is None else ("--values=-",)
    with tempfile.TemporaryDirectory() as home:
        variables = {"HOME": home, "KUBECONFIG": str(kubeconfig)}
        return run("helm", *arguments, input=yaml.safe_dump(values), env=variables)


def render(values=None, name="regiomet", namespace="weather", chart=CHART):
    """What Helm would install, by (kind, name)."""
    text = helm("template", name, chart, f"--namespace={namespace}", values=values)
    manifests = filter(None, yaml.safe_load_all(text))
    return {(manifest["kind"], manifest["metadata"]["name"]): manifest for manifest in manifests}
