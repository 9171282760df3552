{{/* What the service's pods and the feed's have in common. */}}

{{- define "regiomet.pod" -}}
automountServiceAccountToken: false
{{- /* A Service named regiomet would set REGIOMET_PORT=tcp://..., which is one of our settings. */}}
enableServiceLinks: false
terminationGracePeriodSeconds: 45
securityContext: {{- toYaml .Values.podSecurityContext | nindent 2 }}
{{- range $key := list "imagePullSecrets" "serviceAccountName" "priorityClassName" "nodeSelector" "tolerations" "affinity" }}
{{- with get $.Values $key }}
{{ toYaml (dict $key .) }}
{{- end }}
{{- end }}
{{- end }}

{{- define "regiomet.container" -}}
{{- with .Values.image -}}
image: "{{ .repository }}{{ if .digest }}@{{ .digest }}{{ else }}:{{ .tag | default $.Chart.AppVersion }}{{ end }}"
imagePullPolicy: {{ .pullPolicy }}
{{- end }}
securityContext: {{- toYaml .Values.securityContext | nindent 2 }}
{{- end }}

{{- define "regiomet.env" -}}
- {name: REGIOMET_CONFIG, value: /etc/regiomet/settings/regiomet.toml}
{{- with .Values.kafka.sasl }}
{{- if and .existingSecret (not .username) }}
- name: REGIOMET_SASL_USERNAME
  valueFrom:
    secretKeyRef: {name: {{ quote .existingSecret }}, key: {{ quote .usernameKey }}}
{{- end }}
{{- end }}
{{- with .Values.extraEnv }}
{{ toYaml . }}
{{- end }}
{{- end }}

{{- define "regiomet.mounts" -}}
- {name: tmp, mountPath: /tmp}
- {name: settings, mountPath: /etc/regiomet/settings, readOnly: true}
{{- if include "regiomet.kafkaSecrets" . }}
- {name: kafka, mountPath: /etc/regiomet/kafka, readOnly: true}
{{- end }}
{{- with .Values.extraVolumeMounts }}
{{ toYaml . }}
{{- end }}
{{- end }}

{{- define "regiomet.volumes" -}}
- name: tmp
  emptyDir: {sizeLimit: {{ quote .Values.tmpSizeLimit }}}
- name: settings
  configMap: {name: {{ include "regiomet.fullname" . }}-settings}
{{- with include "regiomet.kafkaSecrets" . }}
- name: kafka
  projected:
    defaultMode: {{ 0440 }}
    sources: {{- . | trim | nindent 6 }}
{{- end }}
{{- with .Values.extraVolumes }}
{{ toYaml . }}
{{- end }}
{{- end }}
