# Turns on every part of the chart. The tests install it, and start the service and the feed from its manifests.
replicaCount: 3
image: {repository: weather/regiomet, tag: "0.1.0"}
imagePullSecrets: [{name: registry}]

kafka:
  bootstrap: kafka-0.kafka:9093,kafka-1.kafka:9093
  securityProtocol: SASL_SSL
  sasl: {mechanism: PLAIN, existingSecret: kafka-login}
  tls: {caSecret: kafka-ca, clientSecret: kafka-client, passwordKey: key.password}

settings:
  topic_prefix: airport
  raw_topic: airport.raw
  shards: 2
  settle_s: 0.5
  fields: [hazards, mixing]
  quality_control: true
  desk_label: "Simulated data: \"night\" <shift>"

sites:
  targets: |
    id,name,latitude,longitude,terrain
    schiphol,Schiphol,52.3603,4.7117,open
    eelde,Groningen Eelde,53.1275,6.5925,open
    liege,Liège,50.6374,5.4432,roughly open

service: {port: 80, annotations: {example.org/owner: weather}}
podDisruptionBudget: {maxUnavailable: 50%}
serviceAccountName: weather
priorityClassName: operational
podAnnotations: {example.org/owner: weather}
podLabels: {team: weather}
nodeSelector: {kubernetes.io/arch: amd64}
tolerations: [{key: weather, operator: Exists}]
affinity:
  nodeAffinity:
    preferredDuringSchedulingIgnoredDuringExecution:
      - weight: 1
        preference: {matchExpressions: [{key: weather, operator: Exists}]}
topologySpreadConstraints:
  - maxSkew: 1
    topologyKey: topology.kubernetes.io/zone
    whenUnsatisfiable: ScheduleAnyway
    labelSelector: {matchLabels: {team: weather}}
extraEnv: [{name: REGIOMET_LOG_FORMAT, value: json}]
extraVolumes: [{name: inbox, persistentVolumeClaim: {claimName: inbox}}]
extraVolumeMounts: [{name: inbox, mountPath: /inbox, readOnly: true}]

feed:
  enabled: true
  args: [simulated, --backfill-h=3]
  existingSecret: source-login
  stateSize: 2Gi
  stateStorageClass: fast

serviceMonitor: {enabled: true, labels: {release: monitoring}, interval: 15s}
prometheusRule:
  enabled: true
  labels: {release: monitoring}
  alertLabels: {site: airport}
  runbookUrl: https://wiki.example.org/regiomet/runbook
  overrides:
    RegiometOutputStale: {threshold: 13200, for: 10m, severity: page}
    RegiometGroundFrost: {enabled: false}
dashboards: {enabled: true, namespace: monitoring, annotations: {grafana_folder: Weather}}
