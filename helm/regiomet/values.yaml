# Replicas share the work by themselves. Those beyond `settings.shards` (4) only stand by.
replicaCount: 2

image:
  # No image is published: build deploy/Dockerfile and push it to your own registry.
  repository: regiomet
  tag: "" # default: the chart's appVersion
  digest: "" # sha256:..., in place of the tag
  pullPolicy: IfNotPresent
imagePullSecrets: []

nameOverride: ""
fullnameOverride: ""

kafka:
  bootstrap: kafka:9092
  securityProtocol: PLAINTEXT # or SSL, SASL_PLAINTEXT, SASL_SSL
  sasl:
    mechanism: SCRAM-SHA-512 # or SCRAM-SHA-256, PLAIN
    existingSecret: ""
    username: "" # default: from the Secret's `usernameKey`
    usernameKey: username
    passwordKey: password
  tls:
    caSecret: "" # default: the system's authorities
    caKey: ca.crt
    clientSecret: "" # for mutual TLS
    certificateKey: tls.crt
    privateKeyKey: tls.key
    passwordKey: "" # only if the private key is encrypted

# Any other setting of docs/settings.md, under its name in the settings file.
settings:
  # A container sees all the node's cores, whatever its share of them.
  threads: 2

# Without any of these, the built-in Dutch stations and example targets are used.
# The running pods take up a changed table by themselves.
sites:
  # The tables themselves, up to 250 kB together: --set-file sites.targets=targets.csv
  stations: ""
  targets: ""
  # Or files in a ConfigMap of yours, or on any volume, such as {persistentVolumeClaim: {claimName: sites}}.
  existingConfigMap: ""
  volume: {}
  stationsFile: ""
  targetsFile: ""
  calibrationFolder: "" # "." for the top of the ConfigMap or volume
  # A calibration is read only at start. Change this with it, and the pods roll.
  revision: ""

service:
  type: ClusterIP # the desk has no login; put your own proxy before it
  port: 8080
  annotations: {}

resources:
  requests: {cpu: 250m, memory: 512Mi}
  limits: {memory: 2Gi}

startupProbe: # allows for compiling the kernels on a processor that the image has none for
  httpGet: {path: /healthz, port: http}
  periodSeconds: 5
  timeoutSeconds: 5
  failureThreshold: 120
livenessProbe: # fails for a wedged stage, and never for a broker that is down
  httpGet: {path: /healthz, port: http}
  periodSeconds: 20
  timeoutSeconds: 10
  failureThreshold: 3
readinessProbe:
  httpGet: {path: /readyz, port: http}
  periodSeconds: 10
  timeoutSeconds: 5
  failureThreshold: 3

podDisruptionBudget:
  enabled: true
  maxUnavailable: 1

# From here to `extraVolumeMounts`, values hold for the feed too.
podSecurityContext:
  runAsNonRoot: true
  runAsUser: 10001
  runAsGroup: 10001
  fsGroup: 10001
  seccompProfile: {type: RuntimeDefault}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}
serviceAccountName: "" # its token is never mounted
priorityClassName: ""
podAnnotations: {}
podLabels: {}
nodeSelector: {}
tolerations: []
affinity: {}
tmpSizeLimit: 1Gi
extraEnv: []
extraVolumes: []
extraVolumeMounts: []

# Default: spread the replicas over nodes where possible.
topologySpreadConstraints: []

feed:
  enabled: false
  args: [] # what follows `regiomet feed`, such as [simulated]; see docs/feeds.md
  existingSecret: "" # holds the source's password
  passwordKey: password
  # The chart claims a volume for the feed's notes: what was sent, what waits, and the WIS2 session.
  stateSize: 4Gi
  stateStorageClass: "" # default: the cluster's
  stateVolume: {} # in place of that claim, such as {persistentVolumeClaim: {claimName: feed}}
  resources:
    requests: {cpu: 50m, memory: 256Mi}
    limits: {memory: 1Gi}

# These two need the Prometheus Operator. `labels` are those by which your Prometheus selects them.
serviceMonitor:
  enabled: false
  labels: {}
  interval: 30s
prometheusRule:
  enabled: false
  labels: {}
  alertLabels: {} # added to every alert
  runbookUrl: "" # where you serve docs/runbook.md
  # By alert name: enabled, for, severity, threshold. For a network that reports every three hours:
  # {RegiometOutputStale: {threshold: 13200}}
  overrides: {}

# ConfigMaps for Grafana's dashboard sidecar. One release's are enough for all.
dashboards:
  enabled: false
  namespace: "" # default: the release's
  labels: {grafana_dashboard: "1"}
  annotations: {}
