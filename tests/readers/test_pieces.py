"""Where a stream is cut must never change what it gives."""

import json

import pytest

from regiomet.readers import pieces
from tests.readers.reading import BULLETIN, decode, knmi_text, reasons, records
from tests.readers.test_igra import ASCENT

REPORTS = [f"06{number:03} 42970 02705 10{number:03}\n20080" for number in range(60)]
REPORTS[40] = "6040 42970 02705 10040\n20080"
OBJECTS = [{"station": "06260", "time": "2024-06-15T12Z", "temperature_c": number} for number in range(30)]
TEXTS = {
    "bulletins": f"\x01\r\r\n001\r\r\n{BULLETIN.decode()}\x03" * 20,
    "one bulletin": "SMNL21 EHDB 151200 CCA\nAAXX 15124\n" + "=\n".join(REPORTS),
    "one line": "AAXX 15121 " + "= ".join(REPORTS).replace("\n", " "),
    "lines": "".join(f"AAXX 15121 {report}\nBBXX SHIP 15124 99520 10030\n" for report in REPORTS),
    "ogimet": "".join(f"06260,2022,07,15,12,00,AAXX 15121 {report}==\n" for report in REPORTS),
    "knmi": knmi_text(260, [1, 2]) + "260,x\n" + knmi_text(240, [1, 2]).replace(",T\n", ",FF\n"),
    "json lines": "\n".join(map(json.dumps, [*OBJECTS, {}])),
    "json array": json.dumps(OBJECTS),
    "indented json": json.dumps([*OBJECTS, {}], indent=2),
    "igra": ASCENT * 5,
}


def summary(decoded):
    refused = [(rejection.place, rejection.reason) for rejection in decoded.rejections]
    return records(decoded), len(decoded.soundings), decoded.skipped, refused


@pytest.mark.parametrize("name", TEXTS)
def test_cuts_change_nothing(name, monkeypatch):
    whole = summary(decode(TEXTS[name]))
    assert whole[0] or whole[1]
    for size in range(400, 520, 3):
        monkeypatch.setattr(pieces, "PIECE_BYTES", size)
        assert summary(decode(TEXTS[name])) == whole, size


def test_text_and_bufr_mixed(data, monkeypatch):
    message = (data / "bufr" / "bufrconv" / "A_ISMN01BABJ050000_C_RJTD_20191105001745_39.bufr").read_bytes()
    mixed = b"".join(b"\x01\r\r\n001\r\r\n" + part + b"\r\r\n\x03" for part in [BULLETIN, message] * 2)
    expected = (records(decode(BULLETIN)) + records(decode(message))) * 2
    for size in (pieces.PIECE_BYTES, 400, len(message) + 130, len(message) + 200):
        monkeypatch.setattr(pieces, "PIECE_BYTES", size)
        assert summary(decode(mixed)) == (expected, 0, {}, []), size


def test_an_endless_line_is_refused_and_what_follows_is_read():
    decoded = decode(b"1" * 2_000_000 + b"\n" + BULLETIN)
    assert len(decoded.observations) == 2
    assert "880,000 bytes" in reasons(decoded)[0]
