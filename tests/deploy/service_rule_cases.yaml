# promtool test rules tests/deploy/service_rule_cases.yaml
rule_files: [../../helm/regiomet/files/rules/service.yaml]
evaluation_interval: 1m
tests:
  - name: one replica goes, and later the other
    interval: 1m
    input_series:
      - {series: 'regiomet_build_info{job="regiomet", instance="a"}', values: 1x4 stale}
      - {series: 'regiomet_build_info{job="regiomet", instance="b"}', values: 1x19 stale}
      - {series: 'up{job="regiomet", instance="a"}', values: 1x4 0x30}
      - {series: 'up{job="regiomet", instance="b"}', values: 1x19 0x15}
      - {series: 'up{job="another", instance="c"}', values: 0x35}
    alert_rule_test:
      - {alertname: RegiometReplicaDown, eval_time: 14m}
      - alertname: RegiometReplicaDown
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: regiomet, instance: a, severity: warning, team: operations}
            exp_annotations: {summary: Replica a does not answer}
      - {alertname: RegiometDown, eval_time: 22m}
      - alertname: RegiometDown
        eval_time: 23m
        exp_alerts:
          - exp_labels: &critical {job: regiomet, severity: critical, team: operations}
            exp_annotations: &down {summary: "No replica of regiomet answers, so no fog or frost alert can be raised"}

  - name: of three installations with one job name, one stops answering and one loses its pods
    interval: 1m
    input_series:
      - {series: 'regiomet_build_info{job="regiomet", namespace="well"}', values: 1x60}
      - {series: 'up{job="regiomet", namespace="well"}', values: 1x60}
      - {series: 'regiomet_build_info{job="regiomet", namespace="silent"}', values: 1x4 stale}
      - {series: 'up{job="regiomet", namespace="silent"}', values: 1x4 0x55}
      - {series: 'regiomet_build_info{job="regiomet", namespace="gone"}', values: 1x4 stale}
      - {series: 'up{job="regiomet", namespace="gone"}', values: 1x4 stale}
    alert_rule_test:
      - {alertname: RegiometDown, eval_time: 7m}
      - alertname: RegiometDown
        eval_time: 60m
        exp_alerts:
          - {exp_labels: {<<: *critical, namespace: silent}, exp_annotations: *down}
          - {exp_labels: {<<: *critical, namespace: gone}, exp_annotations: *down}

  - name: a job that never had a target
    interval: 1m
    input_series:
      - {series: 'up{job="another"}', values: 1x5}
    alert_rule_test:
      - {alertname: RegiometDown, eval_time: 3m, exp_alerts: [{exp_labels: *critical, exp_annotations: *down}]}

  - name: a broker restart passes, an outage is one alert
    interval: 1m
    input_series:
      - {series: 'regiomet_kafka_up{job="regiomet", instance="a"}', values: 1 0 0 1x6 0x9}
      - {series: 'regiomet_kafka_up{job="regiomet", instance="b"}', values: 1 0 0 1x6 0x9}
    alert_rule_test:
      - {alertname: RegiometKafkaUnreachable, eval_time: 2m}
      - alertname: RegiometKafkaUnreachable
        eval_time: 13m
        exp_alerts:
          - exp_labels: *critical
            exp_annotations: {summary: "Replicas that cannot reach Kafka: 2"}

  - name: one replica's shards stop while the other's go on
    interval: 5m
    input_series:
      - {series: 'regiomet_newest_hour_timestamp_seconds{job="regiomet", instance="a"}', values: 0x15 3600x15}
      - {series: 'regiomet_newest_hour_timestamp_seconds{job="regiomet", instance="b"}', values: 0x31}
    alert_rule_test:
      - {alertname: RegiometOutputStale, eval_time: 100m}
      - alertname: RegiometOutputStale
        eval_time: 105m
        exp_alerts: &stale
          - exp_labels: *critical
            exp_annotations: {summary: The newest published hour is 1h 45m 0s old}

  - name: a restart neither hides stale output nor resets its age
    interval: 5m
    input_series:
      - {series: 'regiomet_newest_hour_timestamp_seconds{job="regiomet", instance="a"}', values: 0x9 stale}
      - {series: 'process_start_time_seconds{job="regiomet", instance="b"}', values: _x10 3000x20}
    alert_rule_test:
      - {alertname: RegiometOutputStale, eval_time: 60m}
      - {alertname: RegiometOutputStale, eval_time: 105m, exp_alerts: *stale}

  - name: a service that never published
    interval: 5m
    input_series:
      - {series: 'process_start_time_seconds{job="regiomet", instance="a"}', values: 0x30}
    alert_rule_test:
      - {alertname: RegiometOutputStale, eval_time: 100m}
      - {alertname: RegiometOutputStale, eval_time: 105m, exp_alerts: *stale}

  - name: hours that close at their deadline are fresh, though a replica stands by
    interval: 5m
    input_series:
      - {series: 'regiomet_newest_hour_timestamp_seconds{job="regiomet", instance="a"}', values: 0x16 3600x11 7200x11}
      - {series: 'process_start_time_seconds{job="regiomet", instance="b"}', values: 0x40}
    alert_rule_test:
      - {alertname: RegiometOutputStale, eval_time: 144m}

  - name: collect runs on one replica, then on none
    interval: 1m
    input_series:
      - {series: 'regiomet_partitions_assigned{job="regiomet", instance="a", stage="collect"}', values: 1x9 0x10}
      - {series: 'regiomet_partitions_assigned{job="regiomet", instance="b", stage="collect"}', values: 0x20}
    alert_rule_test:
      - {alertname: RegiometStageUnassigned, eval_time: 9m}
      - alertname: RegiometStageUnassigned
        eval_time: 15m
        exp_alerts:
          - exp_labels: &collect {job: regiomet, stage: collect, severity: warning, team: operations}
            exp_annotations: {summary: No replica works on collect}

  - name: a stage stalls
    interval: 1m
    input_series:
      - {series: 'regiomet_read_through_age_seconds{job="regiomet", instance="a", stage="collect"}', values: 0+60x20}
      - {series: 'regiomet_read_through_age_seconds{job="regiomet", instance="b", stage="decode"}', values: 2x20}
    alert_rule_test:
      - {alertname: RegiometStageBehind, eval_time: 10m}
      - alertname: RegiometStageBehind
        eval_time: 11m
        exp_alerts:
          - exp_labels: *collect
            exp_annotations: {summary: collect is 11m 0s behind the input}

  - name: lag adds up over partitions, and not over replicas
    interval: 1m
    input_series:
      - {series: 'regiomet_consumer_lag{job="regiomet", instance="a", stage="decode", partition="0"}', values: 600x40}
      - {series: 'regiomet_consumer_lag{job="regiomet", instance="b", stage="decode", partition="0"}', values: 600x40}
      - {series: 'regiomet_consumer_lag{job="regiomet", instance="b", stage="decode", partition="1"}', values: 0x19 900x20}
    alert_rule_test:
      - {alertname: RegiometConsumerLag, eval_time: 19m}
      - alertname: RegiometConsumerLag
        eval_time: 35m
        exp_alerts:
          - exp_labels: {job: regiomet, stage: decode, severity: warning, team: operations}
            exp_annotations: {summary: 1.5k records wait for decode}

  - name: one replica rejects a growing share; foreign stations are no fault
    interval: 5m
    input_series:
      - {series: 'regiomet_reports_total{job="regiomet", instance="a", outcome="decoded"}', values: 0+30x60}
      - {series: 'regiomet_reports_total{job="regiomet", instance="a", outcome="unknown_station"}', values: 0+20x60}
      - {series: 'regiomet_reports_total{job="regiomet", instance="b", outcome="rejected"}', values: 0+1x29 30+10x30}
    alert_rule_test:
      - {alertname: RegiometRejections, eval_time: 2h}
      - alertname: RegiometRejections
        eval_time: 5h
        exp_alerts:
          - exp_labels: &warning {job: regiomet, severity: warning, team: operations}
            exp_annotations: {summary: 25% of the reports of the last two hours were rejected}

  - name: a lone bad report
    interval: 5m
    input_series:
      - {series: 'regiomet_reports_total{job="regiomet", outcome="decoded"}', values: 0x30}
      - {series: 'regiomet_reports_total{job="regiomet", outcome="rejected"}', values: 0x9 1x20}
    alert_rule_test:
      - {alertname: RegiometRejections, eval_time: 2h}

  - name: collect fails over, and then stations go missing
    interval: 5m
    input_series:
      - {series: 'regiomet_stations_in_ratio{job="regiomet", instance="a"}', values: 0.96x5 stale}
      - {series: 'regiomet_stations_in_ratio{job="regiomet", instance="b"}', values: _x6 0.96x5 0.6x10}
    alert_rule_test:
      - {alertname: RegiometStationsMissing, eval_time: 55m}
      - alertname: RegiometStationsMissing
        eval_time: 75m
        exp_alerts:
          - exp_labels: *warning
            exp_annotations: {summary: Only 60% of the expected stations are in the newest hour}

  - name: a network that is whole every six hours loses half its stations
    interval: 1h
    input_series:
      - series: 'regiomet_stations_reporting{job="regiomet"}'
        values: 50 10 10 30 10 10 50 10 10 30 10 10 25 10 10 20 10 10 25 10
    alert_rule_test:
      - {alertname: RegiometStationsLost, eval_time: 11h30m}
      - alertname: RegiometStationsLost
        eval_time: 13h
        exp_alerts:
          - exp_labels: *warning
            exp_annotations: {summary: The network has shrunk to 60% of its size in the last three days}

  - name: publications come in time, then late
    interval: 10m
    input_series:
      - {series: 'regiomet_publication_latency_seconds_bucket{job="regiomet", le="1800"}', values: 0+1x24 24x24}
      - {series: 'regiomet_publication_latency_seconds_bucket{job="regiomet", le="3600"}', values: 0+1x49}
      - {series: 'regiomet_publication_latency_seconds_bucket{job="regiomet", le="+Inf"}', values: 0+1x49}
    alert_rule_test:
      - {alertname: RegiometPublicationSlow, eval_time: 4h}
      - alertname: RegiometPublicationSlow
        eval_time: 8h
        exp_alerts:
          - exp_labels: *warning
            exp_annotations: {summary: One publication in ten comes over 57m 0s after its last report}

  - name: steps are quick, then slow
    interval: 10m
    input_series:
      - {series: 'regiomet_stage_seconds_bucket{job="regiomet", stage="collect", le="30"}', values: 0+1x24 24x24}
      - {series: 'regiomet_stage_seconds_bucket{job="regiomet", stage="collect", le="60"}', values: 0+1x49}
      - {series: 'regiomet_stage_seconds_bucket{job="regiomet", stage="collect", le="+Inf"}', values: 0+1x49}
    alert_rule_test:
      - {alertname: RegiometStepsSlow, eval_time: 4h}
      - alertname: RegiometStepsSlow
        eval_time: 8h
        exp_alerts:
          - exp_labels: *collect
            exp_annotations: {summary: One collect step in ten takes over 57s}

  - name: a burst of restarts passes, a loop does not
    interval: 1m
    input_series:
      - {series: 'regiomet_stage_restarts_total{job="regiomet", stage="collect", cause="kafka"}', values: 0 8x39 8+1x40}
    alert_rule_test:
      - {alertname: RegiometStageRestarting, eval_time: 20m}
      - alertname: RegiometStageRestarting
        eval_time: 70m
        exp_alerts:
          - exp_labels: *collect
            exp_annotations: {summary: collect keeps starting afresh}

  - name: a loss that mends itself passes, one that waits for an operator does not
    interval: 1m
    input_series:
      - {series: 'regiomet_stage_restarts_total{job="regiomet", stage="collect", cause="lost"}', values: 0 1x18 1+12x10 121x10}
      - {series: 'regiomet_stage_restarts_total{job="regiomet", stage="decode", cause="kafka"}', values: 0+12x40}
    alert_rule_test:
      - {alertname: RegiometStageStopped, eval_time: 5m}
      - alertname: RegiometStageStopped
        eval_time: 26m
        exp_alerts:
          - exp_labels: {job: regiomet, stage: collect, severity: critical, team: operations}
            exp_annotations: {summary: "collect has stopped, since Kafka lost its place or its state"}
      - {alertname: RegiometStageStopped, eval_time: 35m}

  - name: one poisonous record
    interval: 1m
    input_series:
      - {series: 'regiomet_poison_records_total{job="regiomet", stage="collect"}', values: 0x9 1x80}
    alert_rule_test:
      - {alertname: RegiometPoisonRecords, eval_time: 9m}
      - alertname: RegiometPoisonRecords
        eval_time: 10m
        exp_alerts:
          - exp_labels: *collect
            exp_annotations: {summary: collect set a record aside}
      - {alertname: RegiometPoisonRecords, eval_time: 75m}

  - name: a mismatch for the hour of a rollout passes, a lasting one does not
    interval: 5m
    input_series:
      - {series: 'regiomet_setup_mismatch{job="regiomet", instance="a", what="targets"}', values: 0x50}
      - {series: 'regiomet_setup_mismatch{job="regiomet", instance="b", what="targets"}', values: 1x12 0x10 1x26}
    alert_rule_test:
      - {alertname: RegiometSetupMismatch, eval_time: 60m}
      - alertname: RegiometSetupMismatch
        eval_time: 4h
        exp_alerts:
          - exp_labels: {job: regiomet, what: targets, severity: warning, team: operations}
            exp_annotations: {summary: The replicas disagree about the targets}

  - name: a table that is caught half written passes, a bad one does not
    interval: 1m
    input_series:
      - {series: 'regiomet_tables_refused{job="regiomet", instance="a"}', values: 0 1 0x7 1x9 0}
      - {series: 'regiomet_tables_refused{job="regiomet", instance="b"}', values: 0x10 1x8 0}
    alert_rule_test:
      - {alertname: RegiometTablesRefused, eval_time: 6m}
      - alertname: RegiometTablesRefused
        eval_time: 15m
        exp_alerts:
          - exp_labels: *warning
            exp_annotations:
              summary: A changed site table was refused. The old one is in use, and a replica that restarts will fail
      - {alertname: RegiometTablesRefused, eval_time: 20m}
