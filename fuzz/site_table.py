"""Fuzz the site-table parser: python -m fuzz.site_table CORPUS_DIR -max_total_time=900 -timeout=10

Any input must give a SettingsError of one line, or a sound table that survives being written and read.
"""

import io
import logging
import sys
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["regiomet"]):
    from regiomet.model.errors import SettingsError
    from regiomet.model.site import NUMBER_COLUMNS
    from regiomet.tables.site_table import parse_sites, write_sites

SECTORS = " ".join(["0.03", "0.25"] * 9)
SEEDS = (
    b"id,name,latitude,longitude,terrain,hazards,aliases\n06260,De Bilt,52.1,5.18,open,fog frost,a b\n",
    "Titel\r\n\r\nID;Name;Lat;Lon;Altitude (m);albedo\r\n6260;Łódź;51,7;19,4;1.234,5;20%\r\n".encode(
        "cp1250"
    ),
    "id\tlat\tlon\twigos\twmo\n'=a\t52°06'00\"N\t5 10 48 E\t0-20000-0-06260\t6260.0\n".encode("utf-16"),
    f'id,y,x,z0_m,canopy_height_m,above_canopy_height_m\na,1,2,{SECTORS},3,5\n"b",3,4,0.1,,\n# c\n'.encode(),
    b'USAF,WBAN,STATION NAME,LAT,LON,ELEV(M),END\n"062600","9","A","+52.1","+005.1","-999","2"\n',
    b"station_name,wigos_station_identifier,traditional_station_identifier,facility_type,latitude,longitude,"
    b"elevation\nA,0-642-0-1,15015,Land,47.7,23.9,503\n",
    b'{"type":"FeatureCollection","crs":{"type":"name","properties":{"name":"EPSG:4326"}},"features":[{"type":'
    b'"Feature","id":1,"properties":{"name":"\\u00e9","hazards":["fog"],"z0":null},"geometry":{"type":"Point",'
    b'"coordinates":[5,52,1]}}]}',
)


def check(data: bytes) -> None:
    stations = len(data) % 2 == 1
    try:
        sites = parse_sites(data, "table", stations)
    except SettingsError as error:
        assert str(error).startswith("table") and "\n" not in str(error)
        return
    assert all(sites.ids) and len(set(sites.ids)) == len(sites)
    assert np.isfinite(sites["latitude"]).all() and np.isfinite(sites["longitude"]).all()
    written = io.StringIO()
    write_sites(sites, written)
    again = parse_sites(written.getvalue().encode(), "written", stations)
    assert again.ids.tolist() == sites.ids.tolist()
    assert again.text("name").tolist() == sites.text("name").tolist()
    for name in NUMBER_COLUMNS:
        assert np.array_equal(*np.broadcast_arrays(again.given(name), sites.given(name)), equal_nan=True)


if __name__ == "__main__":
    logging.disable()
    corpus = Path(sys.argv[1])
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(SEEDS):
        (corpus / f"seed-{number}").write_bytes(seed)
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
