{{- $component := list . "service" }}
{{- $sites := include "regiomet.sitesVolume" . -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "regiomet.fullname" . }}
  namespace: {{ quote .Release.Namespace }}
  labels: {{- include "regiomet.labels" $component | nindent 4 }}
spec:
  replicas: {{ .Values.replicaCount }}
  strategy:
    # A pod with a bad table or setting never gets ready, and so replaces none that works.
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  selector:
    matchLabels: {{- include "regiomet.selector" $component | nindent 6 }}
  template:
    metadata:
      labels: {{- merge (include "regiomet.labels" $component | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
      annotations:
        checksum/settings: {{ include "regiomet.settings" . | sha256sum | quote }}
        checksum/calibration: {{ include "regiomet.calibrationChecksum" . | quote }}
        {{- with .Values.podAnnotations }}{{ toYaml . | nindent 8 }}{{ end }}
    spec:
      {{- include "regiomet.pod" . | nindent 6 }}
      topologySpreadConstraints:
        {{- with .Values.topologySpreadConstraints }}
        {{- toYaml . | nindent 8 }}
        {{- else }}
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {{- include "regiomet.selector" $component | nindent 14 }}
        {{- end }}
      containers:
        - name: regiomet
          {{- include "regiomet.container" . | nindent 10 }}
          args:
            - serve
            - --host=0.0.0.0
            - --port=8080
            {{- with .Values.sites }}
            {{- with .stationsFile | default (and .stations "stations.csv") }}
            - {{ print "--stations=/etc/regiomet/sites/" . | quote }}
            {{- end }}
            {{- with .targetsFile | default (and .targets "targets.csv") }}
            - {{ print "--targets=/etc/regiomet/sites/" . | quote }}
            {{- end }}
            {{- with .calibrationFolder }}
            - {{ print "--calibration=/etc/regiomet/sites/" . | quote }}
            {{- end }}
            {{- end }}
          env: {{- include "regiomet.env" . | nindent 12 }}
          ports:
            - {name: http, containerPort: 8080}
          {{- pick .Values "startupProbe" "livenessProbe" "readinessProbe" "resources" | toYaml | nindent 10 }}
          volumeMounts:
            {{- include "regiomet.mounts" . | nindent 12 }}
            {{- if $sites }}
            {{- /* The whole folder: Kubernetes would never update a file mounted by subPath. */}}
            - {name: sites, mountPath: /etc/regiomet/sites, readOnly: true}
            {{- end }}
      volumes:
        {{- include "regiomet.volumes" . | nindent 8 }}
        {{- with $sites }}
        - name: sites
          {{- . | nindent 10 }}
        {{- end }}
