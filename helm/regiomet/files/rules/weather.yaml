# The service decides what is an alert, by each target's thresholds; these rules pass that on.
# Every replica exports every alert, hence max. Looking back five minutes keeps a restart from
# resolving them, and leaving out the service's severity keeps one episode one alert.
groups:
  - name: regiomet-weather
    rules:
      - alert: RegiometFog
        expr: |-
          max by (namespace, job, target, name, hazard) (
            last_over_time(regiomet_alert_probability{job="regiomet", hazard="fog"}[5m])
          )
        labels: {severity: warning, team: desk}
        annotations:
          summary: "Fog at {{ $labels.name }}: {{ $value | humanizePercentage }} within 3 hours"

      - alert: RegiometFrost
        expr: |-
          max by (namespace, job, target, name, hazard) (
            last_over_time(regiomet_alert_probability{job="regiomet", hazard="frost"}[5m])
          )
        labels: {severity: warning, team: desk}
        annotations:
          summary: "Frost at {{ $labels.name }}: {{ $value | humanizePercentage }} within 6 hours"

      - alert: RegiometGroundFrost
        expr: |-
          max by (namespace, job, target, name, hazard) (
            last_over_time(regiomet_alert_probability{job="regiomet", hazard="ground_frost"}[5m])
          )
        labels: {severity: warning, team: desk}
        annotations:
          summary: "Ground frost at {{ $labels.name }}: {{ $value | humanizePercentage }} within 6 hours"

      - alert: RegiometSevereWeather
        expr: |-
          max by (namespace, job, target, name, hazard) (
            last_over_time(regiomet_alert_probability{job="regiomet", severity="severe"}[5m])
          )
        labels: {severity: critical, team: desk}
        annotations:
          summary: 'Severe {{ reReplaceAll "_" " " $labels.hazard }} at {{ $labels.name }}: {{ $value | humanizePercentage }}'

      - alert: RegiometAlertsOmitted
        expr: max by (namespace, job) (last_over_time(regiomet_active_alerts_omitted{job="regiomet"}[5m])) > 0
        labels: {severity: warning, team: desk}
        annotations:
          summary: "{{ $value }} more weather alerts are active than can be listed here; see the desk page"
