# Compose mounts this file and the chart embeds it. The chart narrows each job="regiomet" to its
# release, and can replace the number that ends an expression, so keep thresholds last.
groups:
  - name: regiomet-service
    rules:
      # An installation is a namespace and a job. One whose replicas are no longer even targets
      # is remembered for a week. The last line is for a job that has never had a target.
      - alert: RegiometDown
        expr: |-
          group by (namespace, job) (last_over_time(up{job="regiomet"}[7d]))
          unless on (namespace, job) regiomet_build_info{job="regiomet"}
          or absent_over_time(up{job="regiomet"}[7d])
        for: 3m
        labels: {severity: critical, team: operations}
        annotations:
          summary: No replica of regiomet answers, so no fog or frost alert can be raised

      - alert: RegiometReplicaDown
        expr: up{job="regiomet"} < 1
        for: 10m
        labels: {severity: warning, team: operations}
        annotations:
          summary: "Replica {{ $labels.instance }} does not answer"

      - alert: RegiometKafkaUnreachable
        expr: count by (namespace, job) (regiomet_kafka_up{job="regiomet"} == 0) > 0
        for: 3m
        labels: {severity: critical, team: operations}
        annotations:
          summary: "Replicas that cannot reach Kafka: {{ $value }}"

      # The slowest shard counts. A replica that holds no shard has no gauge, so fall back
      # on what was last seen, and if nothing ever was, on the start of the oldest replica.
      - alert: RegiometOutputStale
        expr: |-
          time() - (
            min by (namespace, job) (regiomet_newest_hour_timestamp_seconds{job="regiomet"})
            or max by (namespace, job) (max_over_time(regiomet_newest_hour_timestamp_seconds{job="regiomet"}[7d]))
            or min by (namespace, job) (process_start_time_seconds{job="regiomet"})
          ) > 6000
        for: 2m
        labels: {severity: critical, team: operations}
        annotations:
          summary: "The newest published hour is {{ $value | humanizeDuration }} old"

      - alert: RegiometStageUnassigned
        expr: sum by (namespace, job, stage) (regiomet_partitions_assigned{job="regiomet"}) < 1
        for: 5m
        labels: {severity: warning, team: operations}
        annotations:
          summary: "No replica works on {{ $labels.stage }}"

      # A stopped stage tries again every few seconds.
      - alert: RegiometStageStopped
        expr: sum by (namespace, job, stage) (increase(regiomet_stage_restarts_total{job="regiomet", cause="lost"}[3m])) > 0
        for: 4m
        labels: {severity: critical, team: operations}
        annotations:
          summary: "{{ $labels.stage }} has stopped, since Kafka lost its place or its state"

      - alert: RegiometStageBehind
        expr: max by (namespace, job, stage) (regiomet_read_through_age_seconds{job="regiomet"}) > 300
        for: 5m
        labels: {severity: warning, team: operations}
        annotations:
          summary: "{{ $labels.stage }} is {{ $value | humanizeDuration }} behind the input"

      # Every replica reports every partition.
      - alert: RegiometConsumerLag
        expr: |-
          sum by (namespace, job, stage) (
            max by (namespace, job, stage, partition) (regiomet_consumer_lag{job="regiomet"})
          ) > 1000
        for: 15m
        labels: {severity: warning, team: operations}
        annotations:
          summary: "{{ $value | humanize }} records wait for {{ $labels.stage }}"

      # One bad report in a quiet spell is no trend, so the share is of at least 50.
      - alert: RegiometRejections
        expr: |-
          sum by (namespace, job) (increase(regiomet_reports_total{job="regiomet", outcome=~"rejected|too_old|future"}[2h]))
          / clamp_min(
            sum by (namespace, job) (increase(regiomet_reports_total{job="regiomet", outcome=~"decoded|rejected"}[2h])), 50
          ) > 0.1
        for: 5m
        labels: {severity: warning, team: operations}
        annotations:
          summary: "{{ $value | humanizePercentage }} of the reports of the last two hours were rejected"

      - alert: RegiometStationsMissing
        expr: max by (namespace, job) (regiomet_stations_in_ratio{job="regiomet"}) < 0.8
        for: 15m
        labels: {severity: warning, team: operations}
        annotations:
          summary: "Only {{ $value | humanizePercentage }} of the expected stations are in the newest hour"

      # A silent station soon stops being expected, so a lasting loss needs a longer memory.
      # Six hours always hold a main synoptic hour, at which every station reports.
      - alert: RegiometStationsLost
        expr: |-
          max by (namespace, job) (max_over_time(regiomet_stations_reporting{job="regiomet"}[6h]))
          / max by (namespace, job) (max_over_time(regiomet_stations_reporting{job="regiomet"}[3d])) < 0.8
        for: 15m
        labels: {severity: warning, team: operations}
        annotations:
          summary: "The network has shrunk to {{ $value | humanizePercentage }} of its size in the last three days"

      - alert: RegiometPublicationSlow
        expr: |-
          histogram_quantile(0.9,
            sum by (namespace, job, le) (rate(regiomet_publication_latency_seconds_bucket{job="regiomet"}[3h]))
          ) > 1800
        for: 5m
        labels: {severity: warning, team: operations}
        annotations:
          summary: "One publication in ten comes over {{ $value | humanizeDuration }} after its last report"

      - alert: RegiometStepsSlow
        expr: |-
          histogram_quantile(0.9,
            sum by (namespace, job, stage, le) (rate(regiomet_stage_seconds_bucket{job="regiomet"}[3h]))
          ) > 30
        for: 5m
        labels: {severity: warning, team: operations}
        annotations:
          summary: "One {{ $labels.stage }} step in ten takes over {{ $value | humanizeDuration }}"

      - alert: RegiometStageRestarting
        expr: max by (namespace, job, stage) (increase(regiomet_stage_restarts_total{job="regiomet"}[15m])) > 5
        for: 15m
        labels: {severity: warning, team: operations}
        annotations:
          summary: "{{ $labels.stage }} keeps starting afresh"

      - alert: RegiometPoisonRecords
        expr: sum by (namespace, job, stage) (increase(regiomet_poison_records_total{job="regiomet"}[1h])) > 0
        labels: {severity: warning, team: operations}
        annotations:
          summary: "{{ $labels.stage }} set a record aside"

      # New tables or settings are a mismatch too, for some minutes.
      - alert: RegiometSetupMismatch
        expr: max by (namespace, job, what) (regiomet_setup_mismatch{job="regiomet"}) > 0
        for: 90m
        labels: {severity: warning, team: operations}
        annotations:
          summary: "The replicas disagree about the {{ $labels.what }}"

      - alert: RegiometTablesRefused
        expr: max by (namespace, job) (regiomet_tables_refused{job="regiomet"}) > 0
        for: 5m
        labels: {severity: warning, team: operations}
        annotations:
          summary: A changed site table was refused. The old one is in use, and a replica that restarts will fail
