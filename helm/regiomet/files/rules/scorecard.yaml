# The service's scores at its own stations. Every replica exports them, hence max and min.
# The month has more cases than the week only once a whole week is scored: that keeps the first days quiet.
groups:
  - name: regiomet-scorecard
    rules:
      - alert: RegiometSkillLost
        expr: |-
          (
            max by (namespace, job, variable) (regiomet_scorecard_rmse_ratio{job="regiomet", window="week"})
            and max by (namespace, job, variable) (regiomet_scorecard_cases{job="regiomet", window="month"})
            > (max by (namespace, job, variable) (regiomet_scorecard_cases{job="regiomet", window="week"}) >= 500)
          ) > 1.1
        for: 3h
        labels: {severity: warning, team: operations}
        annotations:
          summary: "This week's RMSE of {{ $labels.variable }} is {{ $value | humanizePercentage }} of plain interpolation's"

      # Events are station-hours, and come in spells. A week of unbroken frost is as little to go by as one without.
      - alert: RegiometHazardSkillLost
        expr: |-
          (
            min by (namespace, job, hazard, horizon) (
              regiomet_scorecard_brier_skill{job="regiomet", window="week", forecast="service"}
            )
            and max by (namespace, job, hazard, horizon) (
              regiomet_scorecard_hazard_cases{job="regiomet", window="week"}
              - (regiomet_scorecard_hazard_events{job="regiomet", window="week"} >= 200)
            ) >= 200
            and max by (namespace, job, hazard, horizon) (regiomet_scorecard_hazard_cases{job="regiomet", window="month"})
            > max by (namespace, job, hazard, horizon) (regiomet_scorecard_hazard_cases{job="regiomet", window="week"})
          ) < 0
        for: 3h
        labels: {severity: warning, team: operations}
        annotations:
          summary: "This week's Brier skill for {{ $labels.hazard }} within {{ $labels.horizon }} is {{ $value | printf \"%.2f\" }}"

      - alert: RegiometBandsOff
        expr: |-
          (
            max by (namespace, job, variable) (abs(regiomet_scorecard_coverage_ratio{job="regiomet", window="week"} - 0.9))
            and max by (namespace, job, variable) (regiomet_scorecard_cases{job="regiomet", window="month"})
            > (max by (namespace, job, variable) (regiomet_scorecard_cases{job="regiomet", window="week"}) >= 500)
          ) > 0.09
        for: 3h
        labels: {severity: warning, team: operations}
        annotations:
          summary: "This week's share within the 90% band of {{ $labels.variable }} is off by {{ $value | humanizePercentage }}"

      - alert: RegiometStationDrifts
        expr: max by (namespace, job, station, name, variable) (regiomet_station_drifting{job="regiomet"}) > 0
        for: 90m
        labels: {severity: info, team: operations}
        annotations:
          summary: "{{ $labels.name }} drifts in {{ $labels.variable }}"
