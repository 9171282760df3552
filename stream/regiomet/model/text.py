"""Text from outside: how it is encoded, and how it is quoted in a message."""

import codecs

_MARKS = {  # UTF-32's first, since it starts like UTF-16's
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8-sig": (codecs.BOM_UTF8,),
}


def marked_encoding(data: bytes) -> str | None:
    return next((name for name, marks in _MARKS.items() if data.startswith(marks)), None)


def as_text(data: bytes, errors: str = "strict") -> str:
    return data.decode(marked_encoding(data) or "utf-8", errors)


def shown(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:40] + "…")
