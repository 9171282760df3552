{{- if .Values.dashboards.enabled }}
{{- $options := .Values.dashboards }}
{{- range $path, $_ := .Files.Glob "files/dashboards/*.json" }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "regiomet.fullname" $ }}-dashboard-{{ base $path | trimSuffix ".json" }}
  namespace: {{ $options.namespace | default $.Release.Namespace | quote }}
  labels: {{- merge (include "regiomet.labels" (list $ "dashboard") | fromYaml) $options.labels | toYaml | nindent 4 }}
  {{- with $options.annotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
data:
  regiomet-{{ base $path }}: |
    {{- $.Files.Get $path | trim | nindent 4 }}
{{- end }}
{{- end }}
