"""Split a report in one of the WMO's codes into its groups of five characters."""

import re

MARKERS = ("333", "444", "555")  # these open the sections of FM-12

is_group = re.compile(r"[0-9/]{5}").fullmatch
_GLUED = re.compile(r"((?:[0-9/]{5})*?)(333|555|)((?:[0-9/]{5})*)")
_LONGEST_GLUED = 30


def split_groups(text: str) -> list[str]:
    """Undoes what a lost or added line break did: groups glued together, or one cut in two."""
    groups: list[str] = []
    for word in text.split():
        if 5 < len(word) <= _LONGEST_GLUED and (glued := _GLUED.fullmatch(word)):
            groups += [*_fives(glued[1]), *filter(None, [glued[2]]), *_fives(glued[3])]
        elif len(word) < 5 and groups and _are_halves(groups[-1], word):
            groups[-1] += word
        else:
            groups.append(word)
    return groups


def _are_halves(first: str, second: str) -> bool:
    return first not in MARKERS and second not in MARKERS and bool(is_group(first + second))


def _fives(text: str) -> list[str]:
    return [text[at : at + 5] for at in range(0, len(text), 5)]
