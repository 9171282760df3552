# promtool test rules tests/deploy/weather_rule_cases.yaml
rule_files: [../../helm/regiomet/files/rules/weather.yaml]
evaluation_interval: 1m
tests:
  - name: two replicas give one fog alert, which outlasts a restart and a change of severity
    interval: 1m
    input_series:
      - series: 'regiomet_alert_probability{job="regiomet", instance="a", target="18r", name="Runway 18R", hazard="fog", severity="minor"}'
        values: _x5 0.4x4 stale
      - series: 'regiomet_alert_probability{job="regiomet", instance="b", target="18r", name="Runway 18R", hazard="fog", severity="minor"}'
        values: _x5 0.4x4 stale
      - series: 'regiomet_alert_probability{job="regiomet", instance="c", target="18r", name="Runway 18R", hazard="fog", severity="severe"}'
        values: _x13 0.9x6 stale
    alert_rule_test:
      - {alertname: RegiometFog, eval_time: 4m}
      - alertname: RegiometFog
        eval_time: 5m
        exp_alerts: &minor
          - exp_labels: &fog {job: regiomet, target: 18r, name: Runway 18R, hazard: fog, severity: warning, team: desk}
            exp_annotations: {summary: "Fog at Runway 18R: 40% within 3 hours"}
      - {alertname: RegiometFog, eval_time: 12m, exp_alerts: *minor}
      - alertname: RegiometFog
        eval_time: 13m
        exp_alerts:
          - exp_labels: *fog
            exp_annotations: {summary: "Fog at Runway 18R: 90% within 3 hours"}
      - {alertname: RegiometFog, eval_time: 25m}
      - {alertname: RegiometSevereWeather, eval_time: 12m}
      - {alertname: RegiometFrost, eval_time: 13m}
      - {alertname: RegiometGroundFrost, eval_time: 13m}

  - name: frost at one target, severe ground frost at another
    interval: 1m
    input_series:
      - series: 'regiomet_alert_probability{job="regiomet", target="o1", name="Orchard", hazard="frost", severity="moderate"}'
        values: 0.625x5
      - series: 'regiomet_alert_probability{job="regiomet", target="a2", name="A2", hazard="ground_frost", severity="severe"}'
        values: 0.95x5
    alert_rule_test:
      - alertname: RegiometFrost
        eval_time: 1m
        exp_alerts:
          - exp_labels: {job: regiomet, target: o1, name: Orchard, hazard: frost, severity: warning, team: desk}
            exp_annotations: {summary: "Frost at Orchard: 62.5% within 6 hours"}
      - alertname: RegiometGroundFrost
        eval_time: 1m
        exp_alerts:
          - exp_labels: {job: regiomet, target: a2, name: A2, hazard: ground_frost, severity: warning, team: desk}
            exp_annotations: {summary: "Ground frost at A2: 95% within 6 hours"}
      - alertname: RegiometSevereWeather
        eval_time: 1m
        exp_alerts:
          - exp_labels: {job: regiomet, target: a2, name: A2, hazard: ground_frost, severity: critical, team: desk}
            exp_annotations: {summary: "Severe ground frost at A2: 95%"}
      - {alertname: RegiometFog, eval_time: 1m}

  - name: alerts past the series limit count once
    interval: 1m
    input_series:
      - {series: 'regiomet_active_alerts_omitted{job="regiomet", instance="a"}', values: 0x4 120x5}
      - {series: 'regiomet_active_alerts_omitted{job="regiomet", instance="b"}', values: 0x4 120x5}
    alert_rule_test:
      - {alertname: RegiometAlertsOmitted, eval_time: 4m}
      - alertname: RegiometAlertsOmitted
        eval_time: 5m
        exp_alerts:
          - exp_labels: {job: regiomet, severity: warning, team: desk}
            exp_annotations: {summary: 120 more weather alerts are active than can be listed here; see the desk page}
