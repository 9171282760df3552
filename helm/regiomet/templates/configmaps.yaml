apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "regiomet.fullname" . }}-settings
  namespace: {{ quote .Release.Namespace }}
  labels: {{- include "regiomet.labels" (list . "service") | nindent 4 }}
data:
  regiomet.toml: |
    {{- include "regiomet.settings" . | trim | nindent 4 }}
{{- with .Values.sites }}
{{- if or .stations .targets }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "regiomet.fullname" $ }}-sites
  namespace: {{ quote $.Release.Namespace }}
  labels: {{- include "regiomet.labels" (list $ "service") | nindent 4 }}
{{- /* Base64 keeps a spreadsheet's encoding and line ends, which YAML text would not. */}}
binaryData:
  {{- with .stations }}
  stations.csv: {{ b64enc . | quote }}
  {{- end }}
  {{- with .targets }}
  targets.csv: {{ b64enc . | quote }}
  {{- end }}
{{- end }}
{{- end }}
