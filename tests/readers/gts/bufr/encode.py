"""Compose BUFR messages with ecCodes."""

import eccodes

HEIGHT = "heightOfSensorAboveLocalGroundOrDeckOfMarinePlatform"
WHEN = {"year": 2024, "month": 3, "day": 5, "hour": 6, "minute": 0}
DE_BILT = {"blockNumber": 6, "stationNumber": 260}
WHO_WHEN_WHERE = [301150, 301090]
BRIEF = [*WHO_WHEN_WHERE, 12101]


def wigos(identifier):
    series, issuer, number, local = identifier.split("-")
    return {
        "wigosIdentifierSeries": int(series),
        "wigosIssuerOfIdentifier": int(issuer),
        "wigosIssueNumber": int(number),
        "wigosLocalIdentifierCharacter": local,
    }


def encode(descriptors, values, subsets=1, **header):
    """A list sets a key's every occurrence. Any other value sets the first, unless the key has a rank."""
    handle = eccodes.codes_bufr_new_from_samples("BUFR4")
    header = {
        "masterTablesVersionNumber": 33,
        "dataCategory": 0,
        "internationalDataSubCategory": 2,
        "typicalYear": WHEN["year"],
        "numberOfSubsets": subsets,
        "compressedData": 0,
    } | header
    for key, value in header.items():
        (eccodes.codes_set_array if isinstance(value, list) else eccodes.codes_set)(handle, key, value)
    eccodes.codes_set_array(handle, "unexpandedDescriptors", descriptors)
    for key, value in values.items():
        if isinstance(value, list):
            eccodes.codes_set_array(handle, key, value)
        elif value is not None:
            eccodes.codes_set(handle, key if key.startswith("#") else f"#1#{key}", value)
    eccodes.codes_set(handle, "pack", 1)
    message = eccodes.codes_get_message(handle)
    eccodes.codes_release(handle)
    return message


def brief(header=None, **values):
    """De Bilt at 10 °C, with whatever is changed."""
    return encode(BRIEF, DE_BILT | WHEN | {"airTemperature": 283.15} | values, **(header or {}))


def network(count, template=307080, compressed=False):
    """Simulated stations 10000, 10001, ... whose temperature rises by 0.01 K from 0 °C."""
    values = {name: [value] * count for name, value in WHEN.items()} | {
        "blockNumber": [10 + number // 1000 for number in range(count)],
        "stationNumber": [number % 1000 for number in range(count)],
        "airTemperature": [273.15 + number % 3000 / 100 for number in range(count)],
    }
    return encode([template], values, count, compressedData=int(compressed))


def framed(descriptors, data, subsets=1):
    """A message put together by hand, so that it need not make sense."""
    codes = b"".join((d // 100_000 << 14 | d // 1000 % 100 << 8 | d % 1000).to_bytes(2) for d in descriptors)
    sections = (bytes(1) + subsets.to_bytes(2) + b"\x80" + codes, bytes(1) + data)
    identification = bytes([0, 0, 22, 0, 0, 98, 0, 0, 0, 0, 0, 2, 0, 33, 0, 7, 232, 3, 5, 6, 0, 0])
    body = identification + b"".join((len(part) + 3).to_bytes(3) + part for part in sections) + b"7777"
    return b"BUFR" + (len(body) + 8).to_bytes(3) + b"\x04" + body
