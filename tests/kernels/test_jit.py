import subprocess
import sys

import pytest

FILES = {
    "__init__.py": "",
    "deep/__init__.py": "",
    "deep/far.py": "GAIN = 2.0\n",
    "near.py": "from package.deep.far import (\n    GAIN,\n)\n",
}
KERNELS = """
from regiomet_kernels.formula import Real, formula
from regiomet_kernels.jit import kernel
{statement}

@kernel
def looped(x):
    return {gain} * x

@formula
def vectorised(x: Real) -> Real:
    return {gain} * x
"""
SCRIPT = "from package.use import *; print(looped(1.0), vectorised(1.0), looped.stats.cache_hits.total())"


@pytest.mark.parametrize(
    ("statement", "gain"),
    [
        ("from package.near import GAIN", "GAIN"),
        ("from package.deep import far", "far.GAIN"),
        ("import package.near as near", "near.GAIN"),
    ],
)
def test_a_constant_changed_in_any_imported_module_recompiles(tmp_path, statement, gain):
    (tmp_path / "package" / "deep").mkdir(parents=True)
    for name, text in (FILES | {"use.py": KERNELS.format(statement=statement, gain=gain)}).items():
        (tmp_path / "package" / name).write_text(text)

    def run():
        return subprocess.check_output([sys.executable, "-B", "-c", SCRIPT], cwd=tmp_path, text=True).split()

    assert [run(), run()] == [["2.0", "2.0", "0"], ["2.0", "2.0", "1"]]
    (tmp_path / "package" / "deep" / "far.py").write_text("GAIN = 3.0\n")
    assert run() == ["3.0", "3.0", "0"]
