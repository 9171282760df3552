"""The report's sections on wind, temperature and humidity."""

import calendar
from collections.abc import Sequence
from typing import Any

from regiomet.model.settings import METHODS
from regiomet.skill.report import charts
from regiomet.skill.report.markup import Markup, dig, number, panels, section, table, tag

VARIABLES = {
    "wind_speed_ms": ("Wind speed", "m/s"),
    "temperature_c": ("Temperature", "K"),
    "specific_humidity_gkg": ("Specific humidity", "g/kg"),
}
BASELINE = "direct"
CONDITIONS = ("season", "daylight", "stability")

Result = dict[str, Any]
Key = tuple[str, ...]  # where a score lies under a method and variable, such as ("month", "5")


def headline(result: Result) -> Markup | None:
    cards = []
    for variable, (title, unit) in VARIABLES.items():
        if (method := _leading_method(result, variable)) is None:
            continue
        ratio = _ratio(result, method, variable)
        change = None
        if ratio is not None and method != BASELINE:
            change = f", {abs(1 - ratio):.0%} {'below' if ratio <= 1 else 'above'} {BASELINE}"
        size = tag("strong", number(_rmse(result, method, variable, "all")), " ", tag("small", unit))
        cards.append(tag("div", tag("b", title), size, tag("span", f"RMSE of {method}", change)))
    return panels(cards, "panels cards")


def overall(result: Result) -> Markup | None:
    rows = [
        [
            f"{title}, {unit}" if position == 0 else "",
            method,
            *(
                number(dig(result, "methods", method, variable, "all", name), form)
                for name, form in (("n", ","), ("bias", "+z.2f"), ("sd", ".2f"), ("rmse", ".2f"))
            ),
            number(_ratio(result, method, variable)),
        ]
        for variable, (title, unit) in VARIABLES.items()
        for position, method in enumerate(_methods(result, variable))
    ]
    return section(
        "Errors",
        "An error is the observed value less the estimate. aim is the default method, aim-1995 the method as "
        "published, and direct is inverse-distance interpolation.",
        table(("Variable", "Method", "Cases", "Bias", "SD", "RMSE", f"RMSE / {BASELINE}"), rows, labels=2),
    )


def by_month(result: Result) -> Markup | None:
    keys, labels = [("month", str(month)) for month in range(1, 13)], calendar.month_abbr[1:]
    figures = panels(
        charts.line_chart(title, f"RMSE, {unit}", labels, series)
        for variable, (title, unit) in VARIABLES.items()
        if (series := _series(result, variable, keys))
    )
    numbers = _rmse_table(result, "Month", keys, labels)
    return section("By month", "All years together.", figures and _legend(result), figures, numbers)


def by_condition(result: Result) -> Markup | None:
    keys = [(kind, name) for kind in CONDITIONS for name in _names(result, kind)]
    figures = panels(
        charts.dot_chart(title, f"RMSE, {unit}", keys, series)
        for variable, (title, unit) in VARIABLES.items()
        if (series := _series(result, variable, keys))
    )
    numbers = _rmse_table(result, "Condition", keys, [name for _, name in keys])
    lead = "Further left is better."
    return section("By season, daylight and stability", lead, figures and _legend(result), figures, numbers)


def by_station(result: Result) -> Markup | None:
    stations = sorted(_names(result, "station"))
    labels = [f"{station} {dig(result, 'station_names', station) or ''}".strip() for station in stations]
    figures = []
    for variable, (title, unit) in VARIABLES.items():
        method, points = _leading_method(result, variable), []
        if method is None or method == BASELINE:
            continue
        for station, label in zip(stations, labels, strict=True):
            theirs, ours = (_rmse(result, name, variable, "station", station) for name in (BASELINE, method))
            if theirs is not None and ours is not None:
                points.append((theirs, ours, f"{label}: {method} {ours:.2f}, {BASELINE} {theirs:.2f}"))
        if points:
            note = f"better at {sum(ours < theirs for theirs, ours, _ in points)} of {len(points)}"
            axes = f"RMSE of {BASELINE}, {unit}", f"RMSE of {method}, {unit}"
            figures.append(charts.scatter_chart(title, note, axes, points))
    return section(
        "By station",
        f"A dot is a station; point at it for its name. Those under the diagonal beat {BASELINE}.",
        panels(figures),
        _rmse_table(result, "Station", [("station", station) for station in stations], labels),
    )


def coverage(result: Result) -> Markup | None:
    rows = [
        [title, *(number(share, ".1%") for share in shares)]
        for variable, (title, _) in VARIABLES.items()
        if (shares := [dig(result, "coverage", variable, part) for part in ("all", "day", "night")])
        != [None] * 3
    ]
    return section(
        "Uncertainty",
        "The share of observations within 1.645 stated standard deviations of the estimate. 90% is right.",
        table(("Variable", "All", "Day", "Night"), rows),
    )


def _rmse(result: Result, method: str, variable: str, *key: str) -> float | None:
    return dig(result, "methods", method, variable, *key, "rmse")


def _ratio(result: Result, method: str, variable: str) -> float | None:
    ours, theirs = (_rmse(result, name, variable, "all") for name in (method, BASELINE))
    return ours / theirs if ours is not None and theirs else None


def _methods(result: Result, variable: str) -> list[str]:
    return [method for method in METHODS if _rmse(result, method, variable, "all") is not None]


def _leading_method(result: Result, variable: str) -> str | None:
    return next(iter(_methods(result, variable)), None)


def _names(result: Result, kind: str) -> list[str]:
    parts = (dig(result, "methods", method, variable, kind) for method in METHODS for variable in VARIABLES)
    return list(dict.fromkeys(name for part in parts for name in part or ()))


def _series(result: Result, variable: str, keys: Sequence[Key]) -> charts.Series:
    columns = {method: [_rmse(result, method, variable, *key) for key in keys] for method in METHODS}
    return {
        style: (method, values)
        for style, (method, values) in enumerate(columns.items())
        if any(value is not None for value in values)
    }


def _legend(result: Result) -> Markup:
    return charts.legend((style, name) for style, name in enumerate(METHODS) if dig(result, "methods", name))


def _rmse_table(result: Result, kind: str, keys: Sequence[Key], labels: Sequence[str]) -> Markup | None:
    columns = [(method, variable) for variable in VARIABLES for method in _methods(result, variable)]
    rows = []
    for key, label in zip(keys, labels, strict=True):
        scores = [dig(result, "methods", method, variable, *key) for method, variable in columns]
        if any(dig(score, "rmse") is not None for score in scores):
            cells = (
                tag(
                    "span", number(dig(score, "rmse")), " ", tag("small", number(dig(score, "bias"), "+z.2f"))
                )
                for score in scores
            )
            rows.append([label, *cells])
    headings = [tag("span", tag("small", VARIABLES[variable][0]), method) for method, variable in columns]
    numbers = table((kind, *headings), rows)
    return numbers and tag("details", tag("summary", "The numbers: RMSE, and bias in grey"), numbers)
