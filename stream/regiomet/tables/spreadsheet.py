"""Keep text in a CSV cell from being run as a formula when a spreadsheet opens it."""

import re

_FORMULA = re.compile(r"'*\s*[=+\-@＝＋－＠]|'*[\t\r]")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')  # some locales split at semicolons and tabs


def text_cell(text: str) -> str:
    """The text as a CSV cell. An apostrophe in front disarms a formula."""
    if _FORMULA.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def without_guard(text: str) -> str:
    """Take off the apostrophe that `text_cell` put on."""
    return text[1:] if text[:1] == "'" and _FORMULA.match(text) else text
