"""The input formats. A new one is a module with these three functions, and a line in FORMATS."""

from collections.abc import Callable
from typing import NamedTuple

from regiomet.readers import igra, knmi, observation_json
from regiomet.readers.findings import Findings
from regiomet.readers.gts import framing, traffic


class Format(NamedTuple):
    name: str
    recognises: Callable[[bytes], object]  # given the start of a stream, as UTF-8
    find_cut: Callable[[bytes], tuple[int, bytes]]  # the last seam, and the header that the rest needs
    decode: Callable[[bytes, Findings], None]


# The first that recognises a stream reads it. FM-12, FM-35 and BUFR come mixed, and have no sure mark.
FORMATS = (
    Format("json", observation_json.recognises, observation_json.find_cut, observation_json.decode),
    Format("igra", igra.HEADER.search, igra.find_cut, igra.decode),
    Format("knmi", knmi.recognises, knmi.find_cut, knmi.decode),
    Format("gts", lambda _: True, framing.find_cut, traffic.decode),
)
