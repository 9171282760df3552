"""regiomet transform"""

import argparse
from collections.abc import Callable
from dataclasses import replace

from regiomet.cli.options import add_settings, argument, load_settings
from regiomet.model.settings import AnalysisSettings
from regiomet.model.times import parse_time

KEYS = {
    "z0_m": (1e-5, 5),
    "cloud_okta": (0, 8),
    "global_radiation_wm2": (0, 1500),
    "moisture_availability": (0, 1.4),
    "soil_transfer_wm2k": (0, 30),
    "albedo": (0, 1),
    "wind_height_m": (1, 300),
    "screen_height_m": (0.5, 100),
}
NUMBERS = {
    "latitude": ("degrees north", -90, 90),
    "longitude": ("degrees east", -180, 180),
    "wind": ("wind speed at 10 m, m/s", 0, 90),
    "temperature": ("temperature at the screen, °C", -90, 60),
    "humidity": ("specific humidity at the screen, g/kg", 0, 50),
}


def _within(lowest: float, highest: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            if lowest <= float(text) <= highest:
                return float(text)
        except ValueError:
            pass
        raise ValueError(f"{text!r} is not a number from {lowest:g} to {highest:g}")

    return parse


def _surface(text: str) -> dict[str, float]:
    surface = {}
    for pair in filter(str.strip, text.split(",")):
        key, _, value = (part.strip() for part in pair.partition("="))
        if key not in KEYS:
            raise ValueError(f"{key!r} is not one of {', '.join(KEYS)}")
        try:
            surface[key] = _within(*KEYS[key])(value)
        except ValueError as error:
            raise ValueError(f"{key}: {error}") from None
    return surface


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--time", type=argument(parse_time), required=True, help="UTC, such as 1992-07-07T12:00"
    )
    for name, (meaning, *limits) in NUMBERS.items():
        parser.add_argument(
            f"--{name}", type=argument(_within(*limits)), required=True, metavar="X", help=meaning
        )
    screen = argument(_within(*KEYS["screen_height_m"]))
    parser.add_argument("--screen-height", type=screen, default=1.5, metavar="X", help="m (default: 1.5)")
    for name, meaning in (
        ("source", f"the station's surface and sky (default: grass with z0_m=0.1). Keys: {', '.join(KEYS)}"),
        ("target", "what differs at the target"),
    ):
        parser.add_argument(f"--{name}", type=argument(_surface), default={}, metavar="K=V,...", help=meaning)
    parser.add_argument("--json", action="store_true", help="print the target's value record")
    add_settings(parser, AnalysisSettings, ("method", "reference_height_m", "evaporation", "calibration"))


def run(args: argparse.Namespace) -> None:
    import orjson

    from regiomet.analysis.transform import transform
    from regiomet.skill.tables import aligned
    from regiomet.tables.calibration_files import read_calibration

    settings = replace(load_settings(AnalysisSettings, args), fields=("heights",))
    weather = {
        "wind_speed_ms": args.wind,
        "temperature_c": args.temperature,
        "specific_humidity_gkg": args.humidity,
    }
    place = {"latitude": args.latitude, "longitude": args.longitude, "screen_height_m": args.screen_height}
    both = transform(
        settings, read_calibration(settings.calibration), args.time, weather, place | args.source, args.target
    )
    source, target = (next(estimates.records()) for estimates in both)
    if args.json:
        print(orjson.dumps(target).decode())
        return
    rows = [
        [name, str(source[name]), str(target[name])] for name in both[1].columns if target[name] is not None
    ]
    flags = ["flags", *(" ".join(record["flags"]) for record in (source, target))]
    print(aligned([["", "source", "target"], *rows, flags]))
