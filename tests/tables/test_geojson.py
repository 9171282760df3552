import json

import pytest

from regiomet.model.errors import SettingsError
from regiomet.tables.site_table import parse_sites


def point(coordinates=(5.18, 52.1), kind="Point", **members):
    return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, **members}


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", **members, "features": features}, indent=1)


def system(name):
    return {"type": "name", "properties": {"name": name}}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_it_gives_the_same_table_as_csv(encoding):
    text = collection(
        point(
            (5.18, 52.1, 1.9), id=6260, properties={"Name": "Łódź", "hazards": ["fog", "frost"], "z0_m": None}
        ),
        point([[-3, 40]], "MultiPoint", id=2, properties={"ID": "b", "altitude": "7", "z0_m": [0.1] * 18}),
        crs=system("urn:ogc:def:crs:OGC:1.3:CRS84"),
    )
    table = "id,name,lat,lon,elev,hazards,z0\n06260,Łódź,52.1,5.18,1.9,fog frost,\nb,,40,-3,7,," + "0.1 " * 18
    sites = parse_sites(text.encode(encoding), "t", stations=True)
    assert sites.fingerprint == parse_sites(table.encode(), "t").fingerprint


def test_a_single_feature_whose_height_of_zero_means_none():
    sites = parse_sites(json.dumps(point((8, 47, 0.0), id="a")).encode(), "t")
    assert (list(sites.ids), list(sites.numbers)) == (["a"], ["latitude", "longitude"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"type":\n"FeatureCollection",}', "t, line 2: not valid JSON"),
        ('{"id": "a"}', "not a GeoJSON FeatureCollection"),
        (collection(), "holds no sites"),
        (collection(point(id="a"), {"id": "b"}), "t, feature 2: not a GeoJSON object"),
        (collection(point(id="a"), point(id="a")), "feature 2: the id 'a' is repeated from feature 1"),
        (collection(point()), "feature 1: the id is empty"),
        (collection(point(id="a", geometry=None)), "feature 1: it has no geometry"),
        (collection(point([[1, 2], [3, 4]], "LineString", id="a")), "'LineString', not a Point"),
        (collection(point([5], id="a")), r"not \[longitude, latitude\]"),
        (collection(point([35, 139], id="a")), "latitude 139 .* swapped"),
        (collection(point(id="\ud800")), "control character"),
        (collection(point(id="a", properties={"albedo": True})), "'albedo' is not a text, a number"),
        (collection(point(id="a"), crs=system("EPSG:28992")), "coordinates are in 'EPSG:28992'"),
        ('{"a":' + "[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: value[:30],
)
def test_an_error_names_the_feature(text, message):
    with pytest.raises(SettingsError, match=message):
        parse_sites(text.encode(), "t")


def test_features_are_counted_across_batches():
    features = [point(id=f"t{number}") for number in range(1001)]
    assert len(parse_sites(collection(*features).encode(), "t")) == 1001
    with pytest.raises(SettingsError, match="feature 1002: longitude 999"):
        parse_sites(collection(*features, point([999, 1], id="x")).encode(), "t")
