"""Builds the committed files that follow from the code. `python -m deploy.generate` rewrites them."""

import json
from pathlib import Path

from deploy.generate import chart_schema, dashboards, reference
from deploy.generate.scorecard_dashboard import scorecard_dashboard
from regiomet.cli.schema import asyncapi_text
from regiomet.kafka.settings import KafkaSettings

ROOT = Path(__file__).parents[2]
CHART = ROOT / "helm" / "regiomet"


def generated_files() -> dict[Path, str]:
    documents = {
        CHART / "values.schema.json": chart_schema.values_schema(CHART),
        CHART / "files" / "dashboards" / "service.json": dashboards.service_dashboard(),
        CHART / "files" / "dashboards" / "weather.json": dashboards.weather_dashboard(),
        CHART / "files" / "dashboards" / "scorecard.json": scorecard_dashboard(),
    }
    pages = [ROOT / "docs" / "records.md", ROOT / "docs" / "settings.md"]
    return {
        ROOT / "docs" / "asyncapi.json": asyncapi_text(KafkaSettings()),
        **{path: json.dumps(document, indent=2) + "\n" for path, document in documents.items()},
        **{page: reference.with_tables(page.read_text(encoding="utf-8")) for page in pages},
    }
