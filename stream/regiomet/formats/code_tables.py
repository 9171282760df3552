"""What the readers of the WMO codes share."""

# Table 4377, VV. A class gives its lower bound, but "less than" classes give their upper one.
VISIBILITY_M: dict[int, float] = {
    0: 100,
    **{code: 100 * code for code in range(1, 51)},
    **{code: 1000 * (code - 50) for code in range(56, 81)},
    **{code: 5000 * (code - 74) for code in range(81, 89)},
    89: 70_000,
    **dict(enumerate((50, 50, 200, 500, 1000, 2000, 4000, 10_000, 20_000, 50_000), start=90)),
}

SKY_OBSCURED = 9  # table 2700, N


class ReportError(Exception):
    """One report cannot be decoded. The message says why."""
