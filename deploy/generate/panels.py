"""The kinds of Grafana panel that the dashboards are made of."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from grafana_foundation_sdk.builders import common, dashboard, geomap, prometheus, stat, table, timeseries
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models import common as kinds
from grafana_foundation_sdk.models import dashboard as models
from grafana_foundation_sdk.models.geomap import TooltipMode
from grafana_foundation_sdk.models.prometheus import PromQueryFormat

Panel = geomap.Panel | stat.Panel | table.Panel | timeseries.Panel
Steps = Mapping[float | None, str]  # the colour from each value upwards; None starts the scale

SOURCE = kinds.DataSourceRef(type_val="prometheus", uid="${datasource}")
# Okabe and Ito's colours, which stay apart under colour blindness.
CALM, NOTICE, WARNING, ALARM = "#56B4E9", "#F0E442", "#E69F00", "#D55E00"
_GRID_COLUMNS = 24
_AS_TEXT = [models.DynamicConfigValue("unit", "string")]  # or an id of digits takes the panel's unit
_METRIC = re.compile(r"\b((?:regiomet|process)_\w+|up)\b(?:\{([^}]*)\})?")


def scoped(expression: str) -> str:
    """Narrow every metric in an expression to the chosen installation."""
    installation = 'namespace="$namespace", job="$job"'
    return _METRIC.sub(lambda m: f"{m[1]}{{{', '.join(filter(None, (installation, m[2])))}}}", expression)


def figure(title: str, about: str, expression: str, unit: str = "none", steps: Steps | None = None) -> Panel:
    return (
        _titled(stat.Panel(), title, about, unit, height=4)
        .with_target(_query(expression).instant())
        .thresholds(_thresholds(steps or {None: CALM}))
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
        .graph_mode(kinds.BigValueGraphMode.NONE)
        .no_value("no data")
    )


def chart(title: str, about: str, unit: str, series: Mapping[str, str], signed: bool = False) -> Panel:
    """`series` maps a legend to its expression."""
    panel = (
        _titled(timeseries.Panel(), title, about, unit, height=8)
        .line_width(2)
        .line_interpolation(kinds.LineInterpolation.STEP_AFTER)
        .show_points(kinds.VisibilityMode.NEVER)
        .legend(common.VizLegendOptions().show_legend(True))
        .tooltip(common.VizTooltipOptions().mode(kinds.TooltipDisplayMode.MULTI))
    )
    for letter, (legend, expression) in zip("ABCDEF", series.items(), strict=False):
        panel.with_target(_query(expression, letter).range().legend_format(legend))
    if unit == "percentunit":
        panel.max(1)
    return panel if signed else panel.min(0)


def site_map(title: str, about: str, unit: str, expression: str, steps: Steps) -> Panel:
    """A marker for each series, placed by its latitude and longitude labels."""
    style = {"color": {"field": "Value"}, "size": {"fixed": 9, "min": 2, "max": 15}, "opacity": 0.9}
    place = common.FrameGeometrySource().mode(kinds.FrameGeometrySourceMode.COORDS)
    markers = (
        common.MapLayerOptions()
        .type("markers")
        .name(title)
        .location(place.latitude("latitude").longitude("longitude"))
        .config({"showLegend": True, "style": style})
        .tooltip(True)
    )
    numbers = [{"targetField": label, "destinationType": "number"} for label in ("latitude", "longitude")]
    return (
        _titled(geomap.Panel(), title, about, unit, height=14)
        .with_target(_rows(expression))
        .with_transformation(_transformation("convertFieldType", conversions=numbers))
        .with_transformation(_transformation("organize", excludeByName={"Time": True}))
        .override_by_regexp("/^(latitude|longitude)$/", [models.DynamicConfigValue("unit", "degree")])
        .override_by_field_type("string", _AS_TEXT)
        .color_scheme(dashboard.FieldColor().mode(models.FieldColorModeId.THRESHOLDS))
        .thresholds(_thresholds(steps))
        .view(geomap.MapViewConfig().id("fit").all_layers(True).padding(10).zoom(9))
        .controls(geomap.ControlsOptions().show_zoom(True).show_attribution(True))
        .basemap(common.MapLayerOptions().type("default").name("Map"))
        .layers([markers])
        .tooltip(geomap.TooltipOptions().mode(TooltipMode.DETAILS))
    )


def ranking(title: str, about: str, unit: str, expression: str, value: str, empty: str) -> Panel:
    """A row for each series, highest first."""
    return (
        _titled(table.Panel(), title, about, unit, height=8)
        .with_target(_rows(expression))
        .with_transformation(
            _transformation("organize", excludeByName={"Time": True}, renameByName={"Value": value})
        )
        .override_by_field_type("string", _AS_TEXT)
        .sort_by([common.TableSortByFieldState().display_name(value).desc(True)])
        .no_value(empty)
    )


def choice(label: str, metric: str, first: str = "") -> dashboard.QueryVariable:
    """A drop-down list of the values that a metric has for a label. `first` is chosen at the start."""
    variable = (
        dashboard.QueryVariable(label)
        .label(label.title())
        .datasource(SOURCE)
        .query(f"label_values({metric}, {label})")
        .refresh(models.VariableRefresh.ON_TIME_RANGE_CHANGED)
        .sort(models.VariableSort.ALPHABETICAL_ASC)
    )
    return variable.current(models.VariableOption(text=first, value=first)) if first else variable


def board(
    uid: str,
    title: str,
    layout: Sequence[str | Sequence[Panel]],
    *choices: dashboard.QueryVariable,
    span: str = "24h",
) -> dict[str, Any]:
    """`layout` holds headings, and lines of panels that share the width equally."""
    built = (
        dashboard.Dashboard(title)
        .uid(uid)
        .tags(["regiomet"])
        .timezone("utc")
        .time(f"now-{span}", "now")
        .refresh("1m")
        .tooltip(models.DashboardCursorSync.CROSSHAIR)
        .link(
            dashboard.DashboardLink("regiomet")
            .type(models.DashboardLinkType.DASHBOARDS)
            .tags(["regiomet"])
            .include_vars(True)
            .keep_time(True)
        )
        .with_variable(dashboard.DatasourceVariable("datasource").label("Data source").type("prometheus"))
        .with_variable(choice("namespace", "regiomet_build_info"))
        .with_variable(choice("job", 'regiomet_build_info{namespace="$namespace"}'))
    )
    for variable in choices:
        built.with_variable(variable)
    for line in layout:
        if isinstance(line, str):
            built.with_row(dashboard.Row(line))
        else:
            for panel in line:
                built.with_panel(panel.span(_GRID_COLUMNS // len(line)))
    document = json.loads(JSONEncoder(sort_keys=True).encode(built.build()))
    for number, panel in enumerate(document["panels"], 1):
        panel["id"] = number
    del document["links"][0]["placement"]  # the builder's default hides the link in a menu
    return document


def _titled(panel: Any, title: str, about: str, unit: str, height: int) -> Any:
    return panel.title(title).description(about).datasource(SOURCE).unit(unit).height(height)


def _query(expression: str, letter: str = "A") -> prometheus.Dataquery:
    return prometheus.Dataquery().datasource(SOURCE).ref_id(letter).expr(scoped(expression))


def _rows(expression: str) -> prometheus.Dataquery:
    return _query(expression).instant().format(PromQueryFormat.TABLE)


def _thresholds(steps: Steps) -> dashboard.ThresholdsConfig:
    listed = [models.Threshold(value=value, color=colour) for value, colour in steps.items()]
    return dashboard.ThresholdsConfig().mode(models.ThresholdsMode.ABSOLUTE).steps(listed)


def _transformation(name: str, **options: Any) -> models.DataTransformerConfig:
    return models.DataTransformerConfig(id_val=name, options=options)
