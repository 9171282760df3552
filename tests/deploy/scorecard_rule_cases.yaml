# promtool test rules tests/deploy/scorecard_rule_cases.yaml
rule_files: [../../helm/regiomet/files/rules/scorecard.yaml]
evaluation_interval: 5m
tests:
  - name: of four installations, one is worse than plain interpolation after a whole week with enough cases
    interval: 5m
    input_series:
      - {series: 'regiomet_scorecard_rmse_ratio{job="regiomet", namespace="lost", instance="a", window="week", variable="temperature_c"}', values: 1.25x60}
      - {series: 'regiomet_scorecard_rmse_ratio{job="regiomet", namespace="lost", instance="b", window="week", variable="temperature_c"}', values: 1.25x60}
      - {series: 'regiomet_scorecard_coverage_ratio{job="regiomet", namespace="lost", window="week", variable="temperature_c"}', values: 0.7x60}
      - {series: 'regiomet_scorecard_cases{job="regiomet", namespace="lost", window="week", variable="temperature_c"}', values: 5000x60}
      - {series: 'regiomet_scorecard_cases{job="regiomet", namespace="lost", window="month", variable="temperature_c"}', values: 9000x60}
      - {series: 'regiomet_scorecard_rmse_ratio{job="regiomet", namespace="new", window="week", variable="temperature_c"}', values: 1.25x60}
      - {series: 'regiomet_scorecard_coverage_ratio{job="regiomet", namespace="new", window="week", variable="temperature_c"}', values: 0.7x60}
      - {series: 'regiomet_scorecard_cases{job="regiomet", namespace="new", window="week", variable="temperature_c"}', values: 5000x60}
      - {series: 'regiomet_scorecard_cases{job="regiomet", namespace="new", window="month", variable="temperature_c"}', values: 5000x60}
      - {series: 'regiomet_scorecard_rmse_ratio{job="regiomet", namespace="small", window="week", variable="temperature_c"}', values: 1.25x60}
      - {series: 'regiomet_scorecard_coverage_ratio{job="regiomet", namespace="small", window="week", variable="temperature_c"}', values: 0.7x60}
      - {series: 'regiomet_scorecard_cases{job="regiomet", namespace="small", window="week", variable="temperature_c"}', values: 300x60}
      - {series: 'regiomet_scorecard_cases{job="regiomet", namespace="small", window="month", variable="temperature_c"}', values: 1200x60}
      - {series: 'regiomet_scorecard_rmse_ratio{job="regiomet", namespace="well", window="day", variable="temperature_c"}', values: 1.5x60}
      - {series: 'regiomet_scorecard_rmse_ratio{job="regiomet", namespace="well", window="week", variable="temperature_c"}', values: 1.05x60}
      - {series: 'regiomet_scorecard_coverage_ratio{job="regiomet", namespace="well", window="week", variable="temperature_c"}', values: 0.84x60}
      - {series: 'regiomet_scorecard_cases{job="regiomet", namespace="well", window="week", variable="temperature_c"}', values: 5000x60}
      - {series: 'regiomet_scorecard_cases{job="regiomet", namespace="well", window="month", variable="temperature_c"}', values: 9000x60}
    alert_rule_test:
      - {alertname: RegiometSkillLost, eval_time: 175m}
      - alertname: RegiometSkillLost
        eval_time: 3h
        exp_alerts:
          - exp_labels: &lost {job: regiomet, namespace: lost, variable: temperature_c, severity: warning, team: operations}
            exp_annotations: {summary: "This week's RMSE of temperature_c is 125% of plain interpolation's"}
      - {alertname: RegiometBandsOff, eval_time: 175m}
      - alertname: RegiometBandsOff
        eval_time: 3h
        exp_alerts:
          - exp_labels: *lost
            exp_annotations: {summary: "This week's share within the 90% band of temperature_c is off by 20%"}

  - name: fog has lost its skill; the others have few events, few hours without, no whole week, or skill
    interval: 5m
    input_series:
      - {series: 'regiomet_scorecard_brier_skill{job="regiomet", window="week", hazard="fog", horizon="3h", forecast="service"}', values: -0.2x60}
      - {series: 'regiomet_scorecard_hazard_events{job="regiomet", window="week", hazard="fog", horizon="3h"}', values: 400x60}
      - {series: 'regiomet_scorecard_hazard_cases{job="regiomet", window="week", hazard="fog", horizon="3h"}', values: 5000x60}
      - {series: 'regiomet_scorecard_hazard_cases{job="regiomet", window="month", hazard="fog", horizon="3h"}', values: 9000x60}
      - {series: 'regiomet_scorecard_brier_skill{job="regiomet", window="week", hazard="fog", horizon="6h", forecast="service"}', values: -0.2x60}
      - {series: 'regiomet_scorecard_hazard_events{job="regiomet", window="week", hazard="fog", horizon="6h"}', values: 40x60}
      - {series: 'regiomet_scorecard_hazard_cases{job="regiomet", window="week", hazard="fog", horizon="6h"}', values: 5000x60}
      - {series: 'regiomet_scorecard_hazard_cases{job="regiomet", window="month", hazard="fog", horizon="6h"}', values: 9000x60}
      - {series: 'regiomet_scorecard_brier_skill{job="regiomet", window="week", hazard="ground_frost", horizon="6h", forecast="service"}', values: -0.2x60}
      - {series: 'regiomet_scorecard_hazard_events{job="regiomet", window="week", hazard="ground_frost", horizon="6h"}', values: 4950x60}
      - {series: 'regiomet_scorecard_hazard_cases{job="regiomet", window="week", hazard="ground_frost", horizon="6h"}', values: 5000x60}
      - {series: 'regiomet_scorecard_hazard_cases{job="regiomet", window="month", hazard="ground_frost", horizon="6h"}', values: 9000x60}
      - {series: 'regiomet_scorecard_brier_skill{job="regiomet", window="week", hazard="frost", horizon="3h", forecast="service"}', values: -0.2x60}
      - {series: 'regiomet_scorecard_hazard_events{job="regiomet", window="week", hazard="frost", horizon="3h"}', values: 400x60}
      - {series: 'regiomet_scorecard_hazard_cases{job="regiomet", window="week", hazard="frost", horizon="3h"}', values: 5000x60}
      - {series: 'regiomet_scorecard_hazard_cases{job="regiomet", window="month", hazard="frost", horizon="3h"}', values: 5000x60}
      - {series: 'regiomet_scorecard_brier_skill{job="regiomet", window="week", hazard="frost", horizon="6h", forecast="service"}', values: 0.5x60}
      - {series: 'regiomet_scorecard_brier_skill{job="regiomet", window="week", hazard="frost", horizon="6h", forecast="baseline"}', values: -0.2x60}
      - {series: 'regiomet_scorecard_hazard_events{job="regiomet", window="week", hazard="frost", horizon="6h"}', values: 400x60}
      - {series: 'regiomet_scorecard_hazard_cases{job="regiomet", window="week", hazard="frost", horizon="6h"}', values: 5000x60}
      - {series: 'regiomet_scorecard_hazard_cases{job="regiomet", window="month", hazard="frost", horizon="6h"}', values: 9000x60}
    alert_rule_test:
      - {alertname: RegiometHazardSkillLost, eval_time: 175m}
      - alertname: RegiometHazardSkillLost
        eval_time: 3h
        exp_alerts:
          - exp_labels: {job: regiomet, hazard: fog, horizon: 3h, severity: warning, team: operations}
            exp_annotations: {summary: "This week's Brier skill for fog within 3h is -0.20"}

  - name: one station drifts for two hours, and another for one
    interval: 5m
    input_series:
      - {series: 'regiomet_station_drifting{job="regiomet", instance="a", station="06260", name="De Bilt", variable="temperature_c"}', values: 1x23 stale}
      - {series: 'regiomet_station_drifting{job="regiomet", instance="b", station="06260", name="De Bilt", variable="temperature_c"}', values: 1x23 stale}
      - {series: 'regiomet_station_drifting{job="regiomet", instance="a", station="06240", name="Schiphol", variable="wind_speed_ms"}', values: 1x11 stale}
    alert_rule_test:
      - {alertname: RegiometStationDrifts, eval_time: 55m}
      - alertname: RegiometStationDrifts
        eval_time: 90m
        exp_alerts:
          - exp_labels: {job: regiomet, station: "06260", name: De Bilt, variable: temperature_c, severity: info, team: operations}
            exp_annotations: {summary: De Bilt drifts in temperature_c}
      - {alertname: RegiometStationDrifts, eval_time: 2h}
