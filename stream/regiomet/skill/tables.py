"""A verification's main scores, for a terminal."""

from collections.abc import Sequence
from typing import Any

LABELS = {
    "wind_speed_ms": "wind, m/s",
    "temperature_c": "temperature, K",
    "specific_humidity_gkg": "humidity, g/kg",
}


def aligned(rows: Sequence[Sequence[str]], labels: int = 1) -> str:
    """The first `labels` columns to the left, the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if index < labels else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def number(value: float | None, layout: str = ".3f") -> str:
    return "-" if value is None else format(value, layout)


def verification_table(result: dict[str, Any]) -> str:
    period = result["period"]
    parts = [
        f"{result['stations']} stations, each left out in turn, {period['start']} to {period['end']}",
        _errors(result),
        _by_conditions(result),
        aligned(
            [["within 1.645 SD", "all", "day", "night"]]
            + [
                [LABELS[name], *(number(share, ".1%") for share in shares.values())]
                for name, shares in result["coverage"].items()
            ]
        ),
        _hazards(result),
        _alerts(result),
        f"times that a station is named as drifting: {len(result['drifting']):,}"
        if "drifting" in result
        else "",
    ]
    return "\n\n".join(filter(None, parts))


def _ratio(score: dict[str, Any] | None, direct: dict[str, Any] | None) -> str:
    return number(score["rmse"] / direct["rmse"]) if score and direct and direct["rmse"] else "-"


def _errors(result: dict[str, Any]) -> str:
    methods = result["methods"]
    rows = [["observed less estimated", "method", "cases", "bias", "SD", "RMSE", "of direct"]]
    for name, label in LABELS.items():
        direct = methods["direct"][name]["all"] if "direct" in methods else None
        found = {method: scores[name]["all"] for method, scores in methods.items()}
        for method, score in (found | {"direct with lapse rate": result["plain"][name]}).items():
            figures = [number(score["bias"], "+.3f"), number(score["sd"]), number(score["rmse"])]
            rows.append([label, method, f"{score['n']:,}", *figures, _ratio(score, direct)])
    return aligned(rows, labels=2)


def _by_conditions(result: dict[str, Any]) -> str:
    if not {"aim", "direct"} <= result["methods"].keys():
        return ""
    aim, direct = result["methods"]["aim"], result["methods"]["direct"]
    rows = [["RMSE of aim over direct's", *(label.partition(",")[0] for label in LABELS.values())]]
    for kind in ("season", "daylight", "stability"):
        for case in dict.fromkeys(case for name in LABELS for case in aim[name][kind]):
            rows.append(
                [case, *(_ratio(aim[name][kind].get(case), direct[name][kind].get(case)) for name in LABELS)]
            )
    return aligned(rows)


def worst_tenth(score: dict[str, Any]) -> float | None:
    """The largest gap between forecast and observed frequency, in any tenth of probability with 500 cases."""
    tenths = (tenth for tenth in score["reliability"] if tenth["cases"] >= 500)
    return max((abs(tenth["forecast"] - tenth["observed"]) for tenth in tenths), default=None)


def _hazards(result: dict[str, Any]) -> str:
    rows = [
        ["probability", "cases", "base rate", "Brier skill", "neighbours now", "worst tenth", "with a sensor"]
    ]
    for name, score in result["hazards"].items():
        sensed = result["with_sensor"].get(name, {}).get("skill")
        figures = (score["base_rate"], score["skill"], score["baseline_skill"], worst_tenth(score), sensed)
        rows.append([name, f"{score['cases']:,}", *map(number, figures)])
    return aligned(rows) if result["hazards"] else ""


def _alerts(result: dict[str, Any]) -> str:
    columns = {
        "hit_rate": "hit rate",
        "false_alarm_ratio": "false-alarm ratio",
        "onset_hit_rate": "onsets warned",
        "median_lead_h": "median lead, h",
    }
    rows = [["alerts", "", *columns.values()]]
    for hazard, score in result["alerts"].items():
        for label, found in (("regiomet", score), ("neighbours now", score["baseline"])):
            rows.append([hazard, label, *(number(found[key], ".2f") for key in columns)])
    return aligned(rows, labels=2) if result["alerts"] else ""
