import base64
import hashlib
import json
import uuid

from tests.feeds.support import bulletin


def checksum(data, method="sha512"):
    digest = hashlib.new(method.replace("-", "_"), data).digest()
    return {"method": method, "value": base64.b64encode(digest).decode()}


def inline(data, encoding="base64"):
    value = data.decode() if encoding == "utf-8" else base64.b64encode(data).decode()
    return {"encoding": encoding, "value": value, "size": len(data)}


def notification(data_id="nl/synop/1", href="https://example.org/1.bufr4", rel="canonical", **properties):
    times = {"pubtime": "2024-02-13T18:05:18.314854383Z", "datetime": "2024-02-13T18:00:00Z"}
    return json.dumps(
        {
            "id": str(uuid.uuid4()),
            "conformsTo": ["http://wis.wmo.int/spec/wnm/1/conf/core"],
            "type": "Feature",
            "geometry": None,
            "properties": {"data_id": data_id, **times, **properties},
            "links": [{"rel": "via", "href": "https://example.org/station"}, {"rel": rel, "href": href}],
        }
    ).encode()


def carrying(station, temperature="10012", **details):
    data = bulletin(station, temperature=temperature)
    return notification(station, content=inline(data), integrity=checksum(data), **details)
