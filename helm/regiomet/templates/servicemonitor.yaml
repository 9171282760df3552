{{- if .Values.serviceMonitor.enabled }}
{{- $component := list . "service" -}}
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: {{ include "regiomet.fullname" . }}
  namespace: {{ quote .Release.Namespace }}
  labels: {{- merge (include "regiomet.labels" $component | fromYaml) .Values.serviceMonitor.labels | toYaml | nindent 4 }}
spec:
  selector:
    matchLabels: {{- include "regiomet.selector" $component | nindent 6 }}
  endpoints:
    - {port: http, path: /metrics, interval: {{ .Values.serviceMonitor.interval }}}
{{- end }}
