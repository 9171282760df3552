import gzip
import io
import json
import sys

import pytest

from regiomet.cli.main import main
from tests.readers.reading import BULLETIN


@pytest.fixture
def run(capsys, monkeypatch):
    def run(stdin, *words):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        return main(["decode", *words]), *capsys.readouterr()

    return run


def test_observations_go_to_stdout_and_the_rest_to_stderr(run):
    status, out, err = run(gzip.compress(BULLETIN + b"06380 NIL=\n638 1="), "-", "--received", "2024-06-20")
    records = [json.loads(line) for line in out.splitlines()]
    assert status == 0
    assert [(r["station"], r["time"]) for r in records] == [
        (s, "2024-06-15T12:00:00Z") for s in ("06260", "06240")
    ]
    assert err == "stdin:6: '638' is not a station number\nReports: 2 decoded, 1 nil, 1 rejected\n"


def test_its_output_reads_back_the_same(run):
    _, out, _ = run(BULLETIN.replace(b"151200", b"151200 CCA"), "-")
    assert run(out.encode(), "-") == (0, out, "Reports: 2 decoded\n")


@pytest.mark.parametrize(
    ("stdin", "path", "message"),
    [
        (b"hello", "-", "stdin:1: not FM-12"),
        (b"", "-", "holds no report"),
        (b"", "nowhere", "nowhere: no such file"),
    ],
)
def test_it_fails_when_nothing_can_be_read(run, stdin, path, message):
    status, out, err = run(stdin, path)
    assert (status, out) == (1, "")
    assert message in err
