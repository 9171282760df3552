import logging

import numpy as np

from regiomet.tables.site_table import parse_sites, read_stations

ISD = """"USAF","WBAN","STATION NAME","CTRY","STATE","ICAO","LAT","LON","ELEV(M)","BEGIN","END"
"011110","99999","OLD SITE","NO","","","+60.000","+005.000","+0010.0","19310101","19700101"
"011110","12345","NEW SITE","NO","","","+60.100","+005.100","+0020.0","19700102","20200101"
"011110","54321","UNPLACED","NO","","","","","","20200102","20210101"
"011115","99999","NO WMO NUMBER","NO","","","+61.000","+006.000","+0001.0","19310101","20200101"
"22220","99999","CLOSED","SW","","","+59.000","-015.000","-0999.9","19310101","19500101"
"033330","99999","NULL ISLAND","UK","","","+00.000","+000.000","+0000.0","19310101","20200101"
"999999","00001","WBAN ONLY","US","","","+40.000","-100.000","+0500.0","19310101","20200101"
"""
WIS2BOX = """\
station_name,wigos_station_identifier,traditional_station_identifier,facility_type,latitude,longitude,elevation
A,0-20000-0-15015,15015,Land (fixed),47.7,23.9,503
A again,0-20000-0-15015,15015,Land (fixed),47.8,23.9,503
B,0-12-0-B,60577,Land (fixed),32.1,-1.3,
C,0-454-2-C,AWSC,Land (fixed),-15,35,None
D,0-454-2-D,15015,Land (fixed),-14,34,618
E,0-454-2-E,,Land (mobile),,,
"""


def test_isd_history_gives_the_newest_placed_row_of_each_wmo_station(caplog):
    caplog.set_level(logging.INFO)
    sites = parse_sites(ISD.encode(), "isd", stations=True)
    assert list(zip(sites.ids, sites.texts["name"], strict=True)) == [
        ("01111", "NEW SITE"),
        ("02222", "CLOSED"),
    ]
    np.testing.assert_array_equal(sites["elevation_m"], [20, np.nan])
    assert "1 repeated, 2 without a position, 2 without a WMO or WIGOS id" in caplog.text


def test_wis2box_ids_and_aliases():
    sites = parse_sites(WIS2BOX.encode(), "wis2box", stations=True)
    assert sites.row_of == {"15015": 0, "0-12-0-B": 1, "60577": 1, "0-454-2-C": 2, "0-454-2-D": 3}
    assert sites["latitude"][0] == 47.7


def test_the_published_lists(data):
    world = read_stations(data / "stations/isd-history.csv")
    assert len(world) > 18_000
    assert world.texts["name"][world.row_of["06260"]] == "DE BILT"
    poland = read_stations(data / "stations/isd-history.csv", "49,14,55,24.2")
    assert "12375" in poland.row_of
    assert len(poland) < 400
    wis2box = read_stations(data / "stations/wis2box_romania.csv")
    assert (len(wis2box), wis2box.ids[wis2box.row_of["60577"]]) == (79, "0-12-0-08BECCN60577")
