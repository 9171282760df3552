{{/* The settings that are files in a Secret: {SETTING: [SECRET, KEY]}. Each is mounted under its own name. */}}
{{- define "regiomet.kafkaFiles" -}}
{{- with .Values.kafka.sasl }}{{ if .existingSecret }}
sasl_password_file: {{ list .existingSecret .passwordKey | toJson }}
{{- end }}{{ end }}
{{- with .Values.kafka.tls }}
{{- if .caSecret }}
tls_ca: {{ list .caSecret .caKey | toJson }}
{{- end }}
{{- if .clientSecret }}
tls_certificate: {{ list .clientSecret .certificateKey | toJson }}
tls_key: {{ list .clientSecret .privateKeyKey | toJson }}
{{- if .passwordKey }}
tls_key_password_file: {{ list .clientSecret .passwordKey | toJson }}
{{- end }}
{{- end }}
{{- end }}
{{- end }}

{{- define "regiomet.kafkaSecrets" -}}
{{- range $setting, $source := include "regiomet.kafkaFiles" . | fromYaml }}
- secret:
    name: {{ first $source | quote }}
    items: [{key: {{ last $source | quote }}, path: {{ $setting }}}]
{{- end }}
{{- end }}

{{/* The settings file. Values are written as JSON, which TOML reads too; toToml would turn 4 into 4.0. */}}
{{- define "regiomet.settings" -}}
{{- $kafka := .Values.kafka }}
{{- $settings := deepCopy .Values.settings }}
{{- $_ := set $settings "bootstrap" $kafka.bootstrap }}
{{- $_ = set $settings "security_protocol" $kafka.securityProtocol }}
{{- if $kafka.sasl.existingSecret }}
{{- $_ = set $settings "sasl_mechanism" $kafka.sasl.mechanism }}
{{- with $kafka.sasl.username }}{{ $_ = set $settings "sasl_username" . }}{{ end }}
{{- end }}
{{- range $setting, $source := include "regiomet.kafkaFiles" . | fromYaml }}
{{- $_ = set $settings $setting (print "/etc/regiomet/kafka/" $setting) }}
{{- end }}
{{- range $name, $value := $settings }}
{{- if not (kindIs "invalid" $value) }}
{{ $name }} = {{ toJson $value }}
{{- end }}
{{- end }}
{{- end }}

{{/* The volume that holds the site tables, if there is one. */}}
{{- define "regiomet.sitesVolume" -}}
{{- with .Values.sites }}
{{- if .volume }}{{ toYaml .volume }}
{{- else if .existingConfigMap }}configMap: {name: {{ quote .existingConfigMap }}}
{{- else if or .stations .targets }}configMap: {name: {{ include "regiomet.fullname" $ }}-sites}
{{- end }}
{{- end }}
{{- end }}

{{/* Changes with `revision`, and with a calibration in a ConfigMap, but never with a table.
`lookup` sees a ConfigMap in an install or upgrade, not in `helm template`. */}}
{{- define "regiomet.calibrationChecksum" -}}
{{- $files := dict }}
{{- with .Values.sites }}
{{- if and .existingConfigMap .calibrationFolder }}
{{- $found := lookup "v1" "ConfigMap" $.Release.Namespace .existingConfigMap }}
{{- $files = omit (merge dict ($found.data | default dict) ($found.binaryData | default dict)) .stationsFile .targetsFile }}
{{- end }}
{{- list .revision $files | toJson | sha256sum }}
{{- end }}
{{- end }}
