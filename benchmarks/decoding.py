"""FM-12 decoding beside pymetdecoder: speed, the share of reports decoded, and agreement.

Both decoders get the same distinct land reports, NIL left out, from a folder with one report a line.
"""

import argparse
import logging
import time
import warnings
from collections import Counter
from pathlib import Path

from pymetdecoder.synop import SYNOP

from regiomet.model.times import parse_time
from regiomet.readers.decode import decode_record
from tests.conftest import DATA

RECEIVED = parse_time("2011-12-10")
BULLETIN = 25  # reports
KNOT_MS = 1852 / 3600
PEER_NAMES = {
    "temperature_c": "air_temperature",
    "dewpoint_c": "dewpoint_temperature",
    "rh_percent": "relative_humidity",
    "cloud_okta": "cloud_cover",
    "visibility_m": "visibility",
    "station_pressure_hpa": "station_pressure",
    "mslp_hpa": "sea_level_pressure",
    "tmin_c": "minimum_temperature",
    "tmax_c": "maximum_temperature",
    "sea_temperature_c": "sea_surface_temperature",
    "present_weather_code": "present_weather",
}


def land_reports(folder):
    lines = (line for file in sorted(folder.iterdir()) for line in file.read_bytes().splitlines())
    return list(dict.fromkeys(line for line in lines if line[:4] == b"AAXX" and b"NIL" not in line.upper()))


def peer_decode(report):
    logging.disable(logging.WARNING)
    try:
        with warnings.catch_warnings(action="ignore"):
            return SYNOP().decode(report.decode("latin-1"))
    except Exception:
        return None
    finally:
        logging.disable(logging.NOTSET)


def peer_values(decoded):
    """pymetdecoder's result under our names and in our units."""

    def get(*keys):
        value = decoded
        for key in keys:
            value = value.get(key) if value else None
        return value

    values = {name: get(key, "value") for name, key in PEER_NAMES.items()}
    values["wind_dir_deg"] = get("surface_wind", "direction", "value")
    values["ground_tmin_c"] = get("ground_state", "temperature", "value")
    if (speed := get("surface_wind", "speed", "value")) is not None:
        values["wind_speed_ms"] = speed * (KNOT_MS if get("surface_wind", "speed", "unit") == "KT" else 1)
    if (depth := get("ground_state_snow", "depth", "depth")) is not None:
        values["snow_depth_m"] = depth / 100
    for hourly in get("radiation", "global_solar") or []:
        if hourly["unit"] == "kJ/m2" and hourly["value"] is not None:
            values["global_radiation_wm2"] = hourly["value"] / 3.6
    return {name: value for name, value in values.items() if value is not None}


def differences(reports):
    """Counts of values that both decoders read, and (report, variable, ours, theirs) where they differ."""
    both, different = Counter(), []
    for report in reports:
        ours = next(decode_record(report, RECEIVED).observations.records(), {})
        for name, theirs in peer_values(peer_decode(report)).items():
            if ours.get(name) is not None:
                both[name] += 1
                if abs(ours[name] - theirs) > 0.006:
                    different.append((report.decode("latin-1"), name, ours[name], theirs))
    return both, different


def seconds(work, items):
    start = time.process_time()
    for item in items:
        work(item)
    return time.process_time() - start


def joined(reports, size):
    return [b"\n".join(reports[at : at + size]) for at in range(0, len(reports), size)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=DATA / "fm12" / "global")
    parser.add_argument("--every", type=int, default=5, help="time and compare every Nth report (default: 5)")
    args = parser.parse_args()
    reports = land_reports(args.folder)
    sample = reports[:: args.every]

    decoded = sum(len(decode_record(report, RECEIVED).observations) > 0 for report in reports)
    peer_decoded = sum(peer_decode(report) is not None for report in sample)
    print(f"{len(reports):,} distinct land reports, {decoded / len(reports):.2%} decoded")
    print(f"pymetdecoder decodes {peer_decoded / len(sample):.2%} of a sample of {len(sample):,}\n")

    peer = seconds(peer_decode, sample)
    print(f"{'':28}{'reports/s':>10}{'ratio':>8}\n{'pymetdecoder':28}{len(sample) / peer:10,.0f}")
    for label, size in (("files", 5000), (f"records of {BULLETIN} reports", BULLETIN), ("records of one", 1)):
        ours = seconds(lambda record: decode_record(record, RECEIVED), joined(sample, size))
        print(f"{'regiomet, ' + label:28}{len(sample) / ours:10,.0f}{peer / ours:8.1f}")

    both, different = differences(sample)
    counts = Counter(name for _, name, _, _ in different)
    print(f"\n{'':24}{'both read':>10}{'differ':>8}")
    for name, count in both.most_common():
        print(f"{name:24}{count:10,}{counts[name]:8,}")


if __name__ == "__main__":
    main()
