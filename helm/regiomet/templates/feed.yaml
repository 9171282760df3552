{{- if .Values.feed.enabled }}
{{- $component := list . "feed" }}
{{- $feed := .Values.feed }}
{{- $name := printf "%s-feed" (include "regiomet.fullname" .) }}
{{- if not $feed.stateVolume }}
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: {{ $name }}
  namespace: {{ quote .Release.Namespace }}
  labels: {{- include "regiomet.labels" $component | nindent 4 }}
  annotations:
    helm.sh/resource-policy: keep # through a rollback or a reinstall
spec:
  accessModes: [ReadWriteOnce]
  {{- with $feed.stateStorageClass }}
  storageClassName: {{ quote . }}
  {{- end }}
  resources:
    {{- /* With --reuse-values, a release from an older chart has no size. */}}
    requests: {storage: {{ $feed.stateSize | default "4Gi" | quote }}}
---
{{- end }}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ $name }}
  namespace: {{ quote .Release.Namespace }}
  labels: {{- include "regiomet.labels" $component | nindent 4 }}
spec:
  # Two feeds would send everything twice.
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {{- include "regiomet.selector" $component | nindent 6 }}
  template:
    metadata:
      labels: {{- merge (include "regiomet.labels" $component | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
      annotations:
        checksum/settings: {{ include "regiomet.settings" . | sha256sum | quote }}
        {{- with .Values.podAnnotations }}{{ toYaml . | nindent 8 }}{{ end }}
    spec:
      {{- include "regiomet.pod" . | nindent 6 }}
      containers:
        - name: feed
          {{- include "regiomet.container" . | nindent 10 }}
          args: {{- prepend $feed.args "feed" | toYaml | nindent 12 }}
          env:
            - {name: REGIOMET_STATE_DIR, value: /var/lib/regiomet}
            {{- with $feed.existingSecret }}
            - {name: REGIOMET_SOURCE_PASSWORD_FILE, value: /etc/regiomet/source/password}
            {{- end }}
            {{- include "regiomet.env" . | nindent 12 }}
          resources: {{- toYaml $feed.resources | nindent 12 }}
          volumeMounts:
            {{- include "regiomet.mounts" . | nindent 12 }}
            - {name: state, mountPath: /var/lib/regiomet}
            {{- if $feed.existingSecret }}
            - {name: source, mountPath: /etc/regiomet/source, readOnly: true}
            {{- end }}
      volumes:
        {{- include "regiomet.volumes" . | nindent 8 }}
        - name: state
          {{- $feed.stateVolume | default (dict "persistentVolumeClaim" (dict "claimName" $name)) | toYaml | nindent 10 }}
        {{- with $feed.existingSecret }}
        - name: source
          secret:
            secretName: {{ quote . }}
            defaultMode: {{ 0440 }}
            items: [{key: {{ quote $feed.passwordKey }}, path: password}]
        {{- end }}
{{- end }}
