import bz2
import gzip
import io
import os
import sys
import tarfile
import zipfile

import pytest

from regiomet.model.errors import InputError
from regiomet.readers import limits
from regiomet.readers.decode import decode_message
from regiomet.readers.files import read_files
from tests.readers.reading import BULLETIN, RECEIVED, decode, knmi_text, read, reasons, records, stations


def zipped(members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def written(folder, data, name="input"):
    (folder / name).write_bytes(data)
    return folder / name


@pytest.mark.parametrize(
    "data",
    [
        gzip.compress(BULLETIN),
        gzip.compress(BULLETIN[:40]) + gzip.compress(BULLETIN[40:]),
        gzip.compress(BULLETIN[:40]) + bytes(20_000) + gzip.compress(BULLETIN[40:]) + bytes(9),
        bz2.compress(BULLETIN),
        bz2.compress(BULLETIN[:40]) + bz2.compress(BULLETIN[40:]) + b"\r\n",
        zipped({"a/": b"", "a/b.txt": BULLETIN, "__MACOSX/a/._b.txt": b"\x00\x05", ".DS_Store": b"x"}),
        zipped({"inner.zip": zipped({"b.gz": gzip.compress(BULLETIN)})}),
        *(
            BULLETIN.decode().encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        gzip.compress(BULLETIN.decode().encode("utf-16")),
        "# Bogotá\n".encode("cp1252") + BULLETIN,
    ],
)
def test_packing_and_encoding_change_nothing(data, tmp_path):
    for decoded in (decode(data), read(written(tmp_path, data))):
        assert (records(decoded), decoded.rejections) == (records(decode(BULLETIN)), [])


def test_a_folder_is_read_by_name_without_hidden_files(tmp_path):
    (tmp_path / "b").mkdir()
    written(tmp_path / "b", BULLETIN)
    written(tmp_path, b"AAXX 15121 06380 42970 02705 10120=", "a")
    written(tmp_path, BULLETIN, ".partial")
    assert stations(read(tmp_path)) == ["06380", "06260", "06240"]


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"nowhere\.txt: no such file"):
        read(tmp_path / "nowhere.txt")


def test_a_gzip_cut_short_gives_what_it_holds_and_says_so(tmp_path):
    whole = knmi_text(260, range(1, 32)).encode()
    decoded = read(written(tmp_path, gzip.compress(whole)[:-300]))
    assert 400 < len(decoded.observations) < 744
    assert records(decoded) == records(decode(whole))[: len(decoded.observations)]
    assert "cut short" in reasons(decoded)[-1]


def test_a_damaged_member_spares_the_others(tmp_path):
    data = zipped({"a": b"AAXX 15121 06380 42970 02705 10120=", "b": BULLETIN}, zipfile.ZIP_STORED)
    decoded = read(written(tmp_path, data.replace(b"06380", b"06381")))
    assert stations(decoded) == ["06260", "06240"]
    assert [rejection.place for rejection in decoded.rejections] == [f"{tmp_path}/input/a"]


def tarred():
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a"))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: zipped({"a": BULLETIN})[:-30], "damaged zip"),
        (lambda: zipped({"[Content_Types].xml": b"<a/>"}), "Office document"),
        (lambda: zipped({"a": BULLETIN}, zipfile.ZIP_LZMA), "only stored and deflated"),
        (tarred, "tar archives are not read"),
        (lambda: gzip.compress(gzip.compress(gzip.compress(gzip.compress(BULLETIN)))), "more than 3 deep"),
        (lambda: BULLETIN + b" " * limits.RECORD_BYTES, "larger than the limit of 16 MiB"),
        (lambda: gzip.compress(BULLETIN + b"\n" * limits.RECORD_BYTES, 1), "unpacks to more than"),
        (lambda: zipped({"a": BULLETIN, "b": b"\n" * limits.RECORD_BYTES}), "unpacks to more than"),
        (lambda: b"", "holds no report"),
        (lambda: b"hello world", "not FM-12"),
        (lambda: bytes(range(256)) * 9, "not FM-12"),
    ],
)
def test_a_refused_record_is_kept_whole(make, reason):
    data = make()
    decoded = decode_message(data, RECEIVED)
    (rejection,) = decoded.rejections
    assert reason in rejection.reason
    assert rejection.original == data
    assert not len(decoded.observations)


MANY = BULLETIN * (limits.MIB // len(BULLETIN))
BOMBS = {
    "gzip": lambda: gzip.compress(MANY * 8),
    "bzip2": lambda: bz2.compress(MANY[:100_000]) * 200 + bz2.compress(bytes(30 * limits.MIB)),
    "zip": lambda: zipped({"a": BULLETIN, "b": MANY * 8}),
    "gzip in zip": lambda: zipped({"a": BULLETIN, "b": gzip.compress(MANY) * 8}),
    "zips in zip": lambda: zipped(dict.fromkeys("abcdefgh", zipped({"a": MANY}))),
    "empty members": lambda: gzip.compress(gzip.compress(BULLETIN) + gzip.compress(b"") * 10_000),
    "padding": lambda: gzip.compress(gzip.compress(BULLETIN) + bytes(8 * limits.MIB)),
    "a long index": lambda: gzip.compress(zipped({"a": BULLETIN})[:-22] + b"PK\x01\x02" * 10_000),
}


@pytest.mark.parametrize("kind", BOMBS)
def test_a_bomb_is_refused_before_any_of_it_is_decoded_and_the_next_file_is_read(kind, tmp_path, monkeypatch):
    for limit in ("UNPACKED_ALLOWANCE_BYTES", "RECORD_BYTES"):
        monkeypatch.setattr(limits, limit, limits.MIB)
    bomb = BOMBS[kind]()
    first, second = read_files([written(tmp_path, bomb, "bomb"), written(tmp_path, BULLETIN)], RECEIVED)
    assert reasons(first) == ["unpacks to more than 1 MiB plus 200 times its size; unpack it first"]
    assert (stations(first), stations(second)) == ([], ["06260", "06240"])
    assert reasons(decode_message(bomb, RECEIVED)) == ["the record unpacks to more than the limit of 1 MiB"]


@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lambda data: zipped({"a": gzip.compress(data)})]
)
def test_an_honest_archive_far_past_the_allowance_is_read_whole(pack, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_ALLOWANCE_BYTES", 10_000)
    text = "".join(knmi_text(station, range(1, 32)) for station in range(200, 270)).encode()
    decoded = read(written(tmp_path, pack(text)))
    assert (len(decoded.observations), decoded.rejections) == (70 * 744, [])


@pytest.mark.parametrize("data", [BULLETIN, gzip.compress(BULLETIN), zipped({"a": BULLETIN})])
def test_a_pipe_is_read_like_a_file(data, monkeypatch):
    out, into = os.pipe()
    os.write(into, data)
    os.close(into)
    with open(out) as pipe:
        monkeypatch.setattr(sys, "stdin", pipe)
        assert stations(read("-")) == ["06260", "06240"]


def test_very_many_refusals_are_folded_without_losing_any():
    decoded = decode("AAXX 15121\n" + "".join(f"{number:04} 42970=\n" for number in range(1500)))
    assert len(decoded.rejections) == limits.REJECTIONS
    assert "and 500 more" in reasons(decoded)[-1]
    assert sum(rejection.original.count(b"=") for rejection in decoded.rejections) == 1500


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"AAXX 15121 " + b"1=" * 50_000, "more refusals"),
        (b"{}" * 50_000, "whole after 20,000 refusals"),
    ],
    ids=["text", "JSON"],
)
def test_dense_nonsense_is_given_up_early(data, reason):
    decoded = decode(data)
    assert len(decoded.rejections) <= limits.REJECTIONS
    assert any(data[-50_000:] in rejection.original for rejection in decoded.rejections)
    assert reason in reasons(decoded)[-1]
