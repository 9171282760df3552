"""Small SVG charts. Colours come from the style sheet, and each series has a shape as well."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from regiomet.skill.report.markup import Markup, tag

WIDTH = 340
_SHAPES = (
    "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
    "m0-4.6 4.4 8h-8.8z",
    "m-3.5-3.5h7v7h-7z",
)

Series = Mapping[int, tuple[str, Sequence[float | None]]]  # by style: a name and its values


@dataclass(frozen=True)
class Axis:
    """From zero at one pixel to the last tick at another."""

    ticks: Sequence[float]
    start: float
    end: float

    @classmethod
    def covering(cls, values: Iterable[float | None], start: float, end: float) -> "Axis":
        largest = max(filter(None, values), default=1.0)
        magnitude = 10.0 ** math.floor(math.log10(largest / 5))
        step = next(magnitude * size for size in (1, 2, 5, 10, 20) if 5 * magnitude * size >= largest)
        return cls([step * tick for tick in range(math.ceil(largest / step) + 1)], start, end)

    def __call__(self, value: float) -> float:
        return float(self.start + (self.end - self.start) * value / self.ticks[-1])


def figure(title: str, note: str, height: int, *marks: Markup) -> Markup:
    drawing = tag("svg", *marks, viewBox=f"0 0 {WIDTH} {height}", role="img", aria_label=f"{title}, {note}")
    return tag("figure", tag("figcaption", tag("b", title), " ", tag("span", note)), drawing)


def marker(style: int, x: float, y: float, hint: str, hollow: bool = False) -> Markup:
    kind = f"mark s{style}" + " hollow" * hollow
    return tag("path", tag("title", hint), d=f"M{x:.1f} {y:.1f}{_SHAPES[style]}", class_=kind)


def legend(entries: Iterable[tuple[int, str]]) -> Markup:
    keys = (
        tag("span", tag("svg", marker(style, 6, 6, name), viewBox="0 0 12 12", aria_hidden="true"), name)
        for style, name in entries
    )
    return tag("p", *keys, class_="legend")


def line_chart(title: str, note: str, labels: Sequence[str], series: Series) -> Markup:
    y = Axis.covering((value for _, values in series.values() for value in values), 190, 10)
    xs = [52.0 + 272 * index / (len(labels) - 1) for index in range(len(labels))]
    marks = _horizontal_grid(y, 40, 334)
    marks += [_text(label[0], x, 208, "middle") for label, x in zip(labels, xs, strict=True)]
    for style, (name, values) in sorted(series.items(), reverse=True):
        marks += _lines(style, [None if v is None else (x, y(v)) for x, v in zip(xs, values, strict=True)])
        marks += [
            marker(style, x, y(value), f"{name}, {label}: {value:.2f}")
            for x, label, value in zip(xs, labels, values, strict=True)
            if value is not None
        ]
    return figure(title, note, 215, *marks)


def dot_chart(title: str, note: str, rows: Sequence[tuple[str, str]], series: Series) -> Markup:
    """A row for each (group, label), with some space between groups."""
    groups = list(dict.fromkeys(group for group, _ in rows))
    ys = [16.0 + 20 * index + 10 * groups.index(group) for index, (group, _) in enumerate(rows)]
    x = Axis.covering((value for _, values in series.values() for value in values), 72, 326)
    marks = _vertical_grid(x, 4, ys[-1] + 12)
    for (_, label), y in zip(rows, ys, strict=True):
        marks += [_text(label, 64, y + 4, "end"), _line(x.start, y, x.end, y, "guide")]
    for style, (name, values) in sorted(series.items(), reverse=True):
        marks += [
            marker(style, x(value), y, f"{name}, {label}: {value:.2f}")
            for (_, label), y, value in zip(rows, ys, values, strict=True)
            if value is not None
        ]
    return figure(title, note, int(ys[-1]) + 34, *marks)


def scatter_chart(
    title: str, note: str, axes: tuple[str, str], points: Sequence[tuple[float, float, str]]
) -> Markup:
    values = [value for point in points for value in point[:2]]
    x, y = Axis.covering(values, 50, 326), Axis.covering(values, 250, 10)
    dots = [marker(0, x(across), y(up), hint) for across, up, hint in points]
    return figure(title, note, 290, *_square_frame(x, y, *axes), *dots)


def reliability_chart(
    title: str, note: str, bins: Sequence[tuple[float, int, float, float]], enough: int, tolerance: float
) -> Markup:
    """Bins are (lower edge, cases, mean forecast, observed frequency). Their cases are drawn underneath."""
    ticks = [tick / 5 for tick in range(6)]
    x, y = Axis(ticks, 50, 326), Axis(ticks, 250, 10)
    corners = ((0, 0), (0, tolerance), (1 - tolerance, 1), (1, 1), (1, 1 - tolerance), (tolerance, 0))
    band = tag("polygon", points=_points((x(across), y(up)) for across, up in corners), class_="band")
    marks = [band, *_square_frame(x, y, "forecast probability", "observed frequency")]
    marks += _lines(0, [(x(forecast), y(observed)) for _, _, forecast, observed in bins])
    most = math.log10(1 + max(cases for _, cases, _, _ in bins))
    for lower, cases, forecast, observed in bins:
        hint = f"forecast {forecast:.2f}, observed {observed:.2f}, {cases:,} cases"
        height = 26 * math.log10(1 + cases) / most
        marks += [
            marker(0, x(forecast), y(observed), hint, hollow=cases < enough),
            tag("rect", x=x(lower) + 2, y=322 - height, width=x(0.1) - x(0) - 4, height=height, class_="bar"),
            _text(_short(cases), x(lower + 0.05), 334, "middle", "small"),
        ]
    return figure(title, note, 340, *marks, _text("cases", 44, 334, "end", "small"))


def _square_frame(x: Axis, y: Axis, across: str, up: str) -> list[Markup]:
    middle = (y.start + y.end) / 2
    return [
        *_horizontal_grid(y, x.start, x.end),
        *_vertical_grid(x, y.end, y.start),
        _line(x.start, y.start, x.end, y.end, "diagonal"),
        _text(across, (x.start + x.end) / 2, y.start + 34, "middle"),
        tag("text", up, transform=f"translate(12 {middle:.0f}) rotate(-90)", text_anchor="middle"),
    ]


def _horizontal_grid(y: Axis, left: float, right: float) -> list[Markup]:
    lines = [_line(left, y(tick), right, y(tick), "grid") for tick in y.ticks]
    return lines + [_text(f"{tick:g}", left - 7, y(tick) + 4, "end") for tick in y.ticks]


def _vertical_grid(x: Axis, top: float, bottom: float) -> list[Markup]:
    lines = [_line(x(tick), top, x(tick), bottom, "grid") for tick in x.ticks]
    return lines + [_text(f"{tick:g}", x(tick), bottom + 16, "middle") for tick in x.ticks]


def _lines(style: int, points: Sequence[tuple[float, float] | None]) -> list[Markup]:
    """A line that breaks where a point is missing."""
    runs = (filter(None, run) for drawn, run in groupby(points, bool) if drawn)
    return [tag("polyline", points=_points(run), class_=f"line s{style}") for run in runs]


def _points(points: Iterable[tuple[float, float]]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


def _line(x1: float, y1: float, x2: float, y2: float, kind: str) -> Markup:
    return tag("line", x1=x1, y1=y1, x2=x2, y2=y2, class_=kind)


def _text(text: str, x: float, y: float, anchor: str, kind: str = "tick") -> Markup:
    return tag("text", text, x=x, y=y, text_anchor=anchor, class_=kind)


def _short(count: int) -> str:
    for size, letter in ((1e6, "M"), (1e3, "k")):
        if count >= size:
            return f"{count / size:.{int(count < 9.95 * size)}f}{letter}"
    return str(count)
