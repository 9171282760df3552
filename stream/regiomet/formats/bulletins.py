"""Find the reports in text: GTS bulletins and their envelopes, Ogimet's CSV and pages, or bare reports."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from regiomet.formats.fm12 import NEXT_REPORT

# The abbreviated heading, TTAAii CCCC YYGGgg, and BBB for a late, corrected or amended bulletin.
HEADING = (
    r"[A-Z]{4}(?:[0-9]{2})? {1,3}[A-Z]{4} {1,3}[0-9]{6}\b(?: {1,3}(?:(?:RR|CC|AA|P[A-Z])[A-Z]|COR|RTD)\b)?"
)
_SEPARATOR = r" {0,3}[,;\t] {0,3}"
_OGIMET_CSV = rf"[0-9A-Z]{{3,9}}{_SEPARATOR}[0-9]{{4}}(?:{_SEPARATOR}[0-9]{{1,2}}){{4}}{_SEPARATOR}"
_OGIMET_PAGE = r"(?:19|20)[0-9]{10} {1,9}(?=[A-Z])"
OGIMET_STAMP = rf"{_OGIMET_CSV}|{_OGIMET_PAGE}"

_CODES = "AAXX|BBXX|OOXX|ZZYY|(?:TT|UU|PP|QQ|II|XX|EE)(?:AA|BB|CC|DD)|CLIMAT"
_AERODROME = r"[A-Z][A-Z0-9]{3} [0-9]{6}Z"

# Every mark starts with one of a few characters, and `re` finds those far faster than it tries a pattern.
_CANDIDATE = re.compile(r"[=\x01\x03<]|[A-Z](?=[A-Z0-9]{2})(?<![A-Z].)|\n(?![0-9/]{5} [0-9/])")
_MARK = re.compile(
    rf"(?P<stop>=+)|(?P<heading>{HEADING})|(?P<code>(?:{_CODES})(?![A-Z]))"
    rf"|(?P<aviation>(?:METAR|SPECI|TAF)\b(?: (?:COR|AMD))?(?: {_AERODROME})?|{_AERODROME})"
    r"|(?P<envelope>(?:\x01|ZCZC)\s{0,9}(?:[0-9]{3,5}(?=[ \r]{0,9}(?:\n|[A-Z]{4})))?|\x03|NNNN\b)"
    rf"|\n {{0,9}}(?:(?P<stamp>{OGIMET_STAMP})|(?P<comment>#[^\n]*))|(?P<tag></?[A-Z!][^<>]{{0,500}}>)"
)
_BLANKS = bytes.maketrans(b'\x00\x02\x1a\x1e\x7f\xa0"', b" " * 7)
_UTF8_BLANKS = (b"\xef\xbb\xbf", b"\xc2\xa0")  # the mark of a file that was appended; a no-break space
_has_content = re.compile(r"[^\s,;]").search


class Context(NamedTuple):
    """What stands before a report and governs it."""

    heading: str = ""
    stamp: str = ""  # Ogimet's own date and time
    code: str = ""  # AAXX, BBXX, TTAA, ...
    date_group: str = ""  # YYGGiw, after AAXX

    def restore(self, report: bytes) -> bytes:
        """The report as a text that stands alone."""
        heading = f"{self.heading}\n" if self.heading else ""
        opening = f"{self.code} {self.date_group} ".replace("  ", " ").lstrip()
        return f"{heading}{self.stamp}{opening}".encode("latin-1") + report.strip() + b"="


class Report(NamedTuple):
    context: Context
    text: str  # in upper case
    start: int  # its offsets in the data
    end: int
    follows_date: bool = False  # the first report after AAXX YYGGiw


def as_text(data: bytes) -> str:
    """In upper case and with plain blanks, a character for each byte."""
    for blank in _UTF8_BLANKS:
        data = data.replace(blank, b" " * len(blank))
    return data.translate(_BLANKS).upper().decode("latin-1")


def find_reports(data: bytes) -> Iterator[Report]:
    """Every stretch of text between two marks, whatever it holds."""
    text = f"\n{as_text(data)}\x03"
    heading = stamp = code = date_group = ""
    start = at = 0
    aviation = False
    while candidate := _CANDIDATE.search(text, at):
        mark = _MARK.match(text, candidate.start())
        if not mark:
            at = candidate.end()
            continue
        end, kind = mark.start(), mark.lastgroup
        if start < end and (content := _has_content(text, start, end)):
            start = content.start()
            if aviation:
                yield Report(Context(heading, stamp), text[start:end], start - 1, end - 1)
            elif code != "AAXX":
                yield Report(Context(heading, stamp, code), text[start:end], start - 1, end - 1)
            else:
                if first := not date_group:
                    date_group = text[start : min(start + 20, end)].split()[0]
                    start += len(date_group)
                yield from _split_run_on(Context(heading, stamp, code, date_group), text, start, end, first)
        start = at = mark.end()
        aviation = kind == "aviation"
        if aviation:
            start = mark.start()  # these reports are known by their first words
        elif kind == "code":
            code, date_group = mark[0], ""
        elif kind in ("heading", "envelope", "stamp"):
            heading = mark[0] if kind == "heading" else ""
            stamp, code = mark["stamp"] or "", ""


def _split_run_on(context: Context, text: str, start: int, end: int, first: bool) -> Iterator[Report]:
    """One report as a rule; more where "=" is missing."""
    if not (content := _has_content(text, start, end)):
        return
    start = searched = content.start()
    national = False
    for following in NEXT_REPORT.finditer(text, start + len("IIiii NIL"), end):
        cut = following.end()
        national = national or "555" in text[searched:cut].split()
        searched = cut
        same_block = text[start : start + 2] == text[cut : cut + 2]
        if _is_cut(text, start, cut, same_block, national):
            yield Report(context, text[start:cut], start - 1, cut - 1, first)
            start, national, first = cut, False, False
    yield Report(context, text[start:end], start - 1, end - 1, first)


def _is_cut(text: str, start: int, cut: int, same_block: bool, national: bool) -> bool:
    opening = text[start : min(cut, start + 80)].split()
    if len(opening) < 4 and "NIL" not in opening:
        return False  # an extra group, not a report
    # National groups can look like anything.
    return same_block or not national or text[cut - 1] == "\n"
