"""de Rooy's (1995) chapter 5: Cabauw from Schiphol, De Bilt, Rotterdam and Herwijnen, month by month."""

from dataclasses import replace
from typing import Any

from regiomet.model.alert import AlertSettings
from regiomet.model.calibration import Calibration
from regiomet.model.settings import AnalysisSettings
from regiomet.skill.archive import Archive
from regiomet.skill.cabauw.mast_inputs import CABAUW
from regiomet.skill.tables import LABELS, aligned, number
from regiomet.skill.verification import VERIFICATION_SCHEMA, Trial, leave_each_out, summarise

NEIGHBOURS = ("06240", "06260", "06344", "06356")
METHODS_BY_HEIGHT = {60: ("direct", "aim-1995", "aim"), 200: ("aim-1995",)}


def paper_experiment(
    archive: Archive, settings: AnalysisSettings, calibration: Calibration
) -> dict[str, Any]:
    scored, pool = archive.rows([CABAUW], "--paper"), archive.rows(NEIGHBOURS, "--paper")
    runs = {}
    for height, methods in METHODS_BY_HEIGHT.items():
        via = replace(settings, reference_height_m=float(height), learning=False)
        result = summarise(
            leave_each_out(archive, via, calibration, Trial(scored, pool, methods)), AlertSettings()
        )
        for method, scores in result["methods"].items():
            name = method if method == "direct" else f"{method} via {height} m"
            runs[name] = {
                variable: {"all": found["all"], "month": found["month"]} for variable, found in scores.items()
            }
    return {"schema": VERIFICATION_SCHEMA, "period": result["period"], "runs": runs}


def paper_table(result: dict[str, Any]) -> str:
    runs, period = result["runs"], result["period"]
    parts = [f"Cabauw, {period['start']} to {period['end']}: bias (observed less estimated) and SD, by month"]
    for name, label in LABELS.items():
        rows = [[label, *runs]]
        for month in (*runs["direct"][name]["month"], "all"):
            scores = [
                run[name]["all"] if month == "all" else run[name]["month"][month] for run in runs.values()
            ]
            rows.append([month, *(f"{number(s['bias'], '+.2f')}  {number(s['sd'], '.2f')}" for s in scores)])
        parts.append(aligned(rows))
    return "\n\n".join(parts)
