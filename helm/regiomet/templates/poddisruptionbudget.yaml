{{- if .Values.podDisruptionBudget.enabled -}}
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{ include "regiomet.fullname" . }}
  namespace: {{ quote .Release.Namespace }}
  labels: {{- include "regiomet.labels" (list . "service") | nindent 4 }}
spec:
  maxUnavailable: {{ .Values.podDisruptionBudget.maxUnavailable }}
  # With Kafka down every pod is unready, which must not block the draining of a node.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {{- include "regiomet.selector" (list . "service") | nindent 6 }}
{{- end }}
