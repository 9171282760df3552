"""The five-character groups of FM-12: finding them in damaged text, and the fields that recur."""

import re

MISSING = "/"

# Look-ups both check and convert, and are several times faster than int() behind a test.
NUMBER = {f"{number:0{width}}": number for width in (1, 2, 3) for number in range(10**width)}
TEMPERATURE = {  # snTTT
    f"{negative}{tenths:03}": (-tenths if negative else tenths) / 10
    for negative in (0, 1)
    for tenths in range(1000)
}

is_group = re.compile(r"[0-9/]{5}").fullmatch
_is_regular = re.compile(r"\s*+(?:(?:[0-9/]{5}|333|555)(?:\s++|$))++").fullmatch
_MARKERS = ("333", "444", "555")
_GLUED = re.compile(r"((?:[0-9/]{5})*?)(333|555|)((?:[0-9/]{5})*)")
_LONGEST_GLUED = 30


def split_groups(text: str) -> list[str]:
    """The groups of a report, undoing what a lost or added line break did to them."""
    words = text.split()
    if _is_regular(text):
        return words
    groups: list[str] = []
    for word in words:
        if 5 < len(word) <= _LONGEST_GLUED and (glued := _GLUED.fullmatch(word)):
            groups += [*_fives(glued[1]), *filter(None, [glued[2]]), *_fives(glued[3])]
        elif groups and is_group(groups[-1] + word) and word not in _MARKERS and groups[-1] not in _MARKERS:
            groups[-1] += word
        else:
            groups.append(word)
    return groups


def wind_speed(groups: list[str], at: int) -> tuple[int | None, int]:
    """The ff that ends a group, or from 99 units up the 00fff after it; and the place of the next group."""
    speed = NUMBER.get(groups[at][3:])
    if speed != 99:
        return speed, at + 1
    extension = groups[at + 1] if at + 1 < len(groups) else ""
    if len(extension) == 5 and extension.startswith("00"):
        return NUMBER.get(extension[2:]), at + 2
    return None, at + 1


def _fives(text: str) -> list[str]:
    return [text[at : at + 5] for at in range(0, len(text), 5)]
