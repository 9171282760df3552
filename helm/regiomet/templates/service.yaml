apiVersion: v1
kind: Service
metadata:
  name: {{ include "regiomet.fullname" . }}
  namespace: {{ quote .Release.Namespace }}
  labels: {{- include "regiomet.labels" (list . "service") | nindent 4 }}
  {{- with .Values.service.annotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  type: {{ .Values.service.type }}
  selector: {{- include "regiomet.selector" (list . "service") | nindent 4 }}
  ports:
    - {name: http, port: {{ .Values.service.port }}, targetPort: http}
