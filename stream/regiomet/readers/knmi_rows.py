"""The compiled scanner for the rows of a KNMI file: whole numbers between delimiters."""

import numpy as np

from regiomet_kernels.jit import kernel

BLANK = np.iinfo(np.int32).min
SOUND, WRONG_LENGTH = -1, -2  # any other fault is the index of the first field that is no whole number

_NEWLINE, _RETURN, _SPACE, _QUOTE, _HASH, _MINUS, _POINT, _ZERO, _NINE = b'\n\r "#-.09'
_LARGEST = 99_999_999


@kernel
def scan_rows(
    text: np.ndarray,
    lines: int,
    delimiter: int,
    used: np.ndarray,
    date_field: int,
    first_date: int,
    last_date: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's fields, fault and offset. Prose, empty rows and rows of other dates are left out.

    `text` is bytes that end in a newline, `lines` their number, and `used` marks the columns that matter.
    """
    width = len(used)
    fields = np.empty((lines, width), np.int32)
    faults = np.empty(lines, np.int32)
    offsets = np.empty(lines, np.int64)
    rows = at = 0
    while at < len(text):
        offsets[rows] = at
        field, fault, filled, wanted = 0, SOUND, False, text[at] != _HASH
        while wanted:
            while text[at] == _SPACE or text[at] == _QUOTE:
                at += 1
            negative = text[at] == _MINUS
            at += int(negative)
            start, number = at, 0
            while _ZERO <= text[at] <= _NINE and number <= _LARGEST:
                number = 10 * number + int(text[at]) - _ZERO
                at += 1
            blank = at == start
            if text[at] != delimiter and text[at] != _NEWLINE:
                if text[at] == _POINT:  # "36.0", as pandas saves a column with gaps
                    at += 1
                    while text[at] == _ZERO:
                        at += 1
                while text[at] == _SPACE or text[at] == _QUOTE or text[at] == _RETURN:
                    at += 1
            ended = text[at] == delimiter or text[at] == _NEWLINE
            bad = not ended or (negative and blank) or number > _LARGEST
            if bad and fault == SOUND and field < width and used[field]:
                fault = field
            while text[at] != delimiter and text[at] != _NEWLINE:
                at += 1
            filled |= not blank
            if field < width:
                fields[rows, field] = BLANK if blank else -number if negative else number
            if field == date_field and fault == SOUND and not blank:
                wanted = first_date <= number <= last_date
            if field < width or not blank:  # empty fields past the last column do no harm
                length = field + 1
            field += 1
            if text[at] == _NEWLINE:
                break
            at += 1
        if wanted and filled and (fault != 0 or length == width):
            faults[rows] = fault if length == width else WRONG_LENGTH
            rows += 1
        while text[at] != _NEWLINE:
            at += 1
        at += 1
    return fields[:rows], faults[:rows], offsets[:rows]
