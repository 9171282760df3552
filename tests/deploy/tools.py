"""The outside programs that check a deployment."""

import os
import shutil
import subprocess
import sysconfig

import pytest
import yaml

from deploy.generate import CHART, ROOT

DEPLOY = ROOT / "deploy"
FULL_VALUES = yaml.safe_load((CHART / "ci" / "full-values.yaml").read_bytes())
COMPOSE = yaml.safe_load((DEPLOY / "compose.yaml").read_bytes())["services"]
SEARCH_PATH = os.pathsep.join((sysconfig.get_path("scripts"), os.environ["PATH"]))


def program(*names):
    for name in names:
        if found := shutil.which(name, path=SEARCH_PATH):
            return found
    pytest.skip(f"{names[0]} is not installed")


def run(name, *arguments, **options):
    """The output of a program that must succeed."""
    done = subprocess.run([program(name), *arguments], capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def render(values=None, name="regiomet", namespace="weather", chart=CHART):
    """What Helm would install, by (kind, name)."""
    with pytest.importorskip("helm_python").Chart.load(chart) as loaded:
        loaded.validate_schema(values)
        files = loaded.render(values, name=name, namespace=namespace)
    texts = [text for path, text in files.items() if path.endswith(".yaml")]
    manifests = [manifest for text in texts for manifest in yaml.safe_load_all(text) if manifest]
    return {(manifest["kind"], manifest["metadata"]["name"]): manifest for manifest in manifests}
