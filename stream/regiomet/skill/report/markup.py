"""HTML and SVG elements. Anything that is not itself an element is escaped."""

import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

MISSING = "–"


class Markup(str):
    """Text that is already safe."""


def tag(name: str, /, *children: object, **attributes: object) -> Markup:
    """`class_` is the class, and `stroke_width` is stroke-width. A child of None is left out."""
    written = "".join(_attribute(key, value) for key, value in attributes.items())
    inner = "".join(
        child if isinstance(child, Markup) else escape(str(child)) for child in children if child is not None
    )
    return Markup(f"<{name}{written}>{inner}</{name}>")


def _attribute(key: str, value: object) -> str:
    text = f"{value:.1f}" if isinstance(value, float) else str(value)
    return f' {key.rstrip("_").replace("_", "-")}="{escape(text)}"'


def table(headings: Sequence[object], rows: Iterable[Sequence[object]], labels: int = 1) -> Markup | None:
    """The first `labels` cells of a row name it; the others are numbers."""
    body = [
        tag(
            "tr",
            *(tag("th", cell, scope="row") for cell in row[:labels]),
            *(tag("td", cell) for cell in row[labels:]),
        )
        for row in rows
    ]
    head = [
        tag("th", text, scope="col", class_="label" if column < labels else "number")
        for column, text in enumerate(headings)
    ]
    whole = tag("table", tag("thead", tag("tr", *head)), tag("tbody", *body))
    return tag("div", whole, class_="scroll") if body else None


def section(title: str, lead: str, *parts: Markup | None) -> Markup | None:
    """None when there is nothing to show."""
    return tag("section", tag("h2", title), tag("p", lead), *parts) if any(parts) else None


def panels(figures: Iterable[Markup | None], kind: str = "panels") -> Markup | None:
    drawn = list(filter(None, figures))
    return tag("div", *drawn, class_=kind) if drawn else None


def dig(tree: Any, *keys: str) -> Any:
    """The value at a path, or None if some part is absent or the value is no finite number."""
    for key in keys:
        tree = tree.get(key) if isinstance(tree, Mapping) else None
    return None if isinstance(tree, float) and not math.isfinite(tree) else tree


def number(value: float | None, form: str = ".2f") -> str:
    return MISSING if value is None else format(value, form).replace("-", "−")
