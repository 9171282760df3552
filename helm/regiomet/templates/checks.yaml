{{- /* Mistakes that the values schema cannot put into words. This file renders nothing. */}}
{{- with .Values.kafka }}
{{- $sasl := hasPrefix "SASL" .securityProtocol }}
{{- if and $sasl (not .sasl.existingSecret) }}
{{- fail (printf "kafka.securityProtocol %s needs kafka.sasl.existingSecret" .securityProtocol) }}
{{- end }}
{{- if and (not $sasl) (or .sasl.existingSecret .sasl.username) }}
{{- fail "kafka.sasl needs kafka.securityProtocol SASL_SSL or SASL_PLAINTEXT" }}
{{- end }}
{{- if and (or .tls.caSecret .tls.clientSecret) (not (hasSuffix "SSL" .securityProtocol)) }}
{{- fail "kafka.tls needs kafka.securityProtocol SSL or SASL_SSL" }}
{{- end }}
{{- end }}

{{- with .Values.sites }}
{{- $outside := or .existingConfigMap .volume }}
{{- $named := or .stationsFile .targetsFile .calibrationFolder }}
{{- if gt (len (compact (list (or .stations .targets) .existingConfigMap .volume))) 1 }}
{{- fail "sites: give the tables themselves, or existingConfigMap, or volume, but only one of these" }}
{{- end }}
{{- if and $outside (not $named) }}
{{- fail "sites: say which files to use, with stationsFile, targetsFile or calibrationFolder" }}
{{- end }}
{{- if and $named (not $outside) }}
{{- fail "sites: stationsFile, targetsFile and calibrationFolder need existingConfigMap or volume" }}
{{- end }}
{{- if gt (add (len .stations) (len .targets)) 1000000 }}
{{- fail "sites: the tables are over 1 MB, too much for a ConfigMap; use sites.volume" }}
{{- end }}
{{- end }}

{{- if and .Values.feed.enabled (not .Values.feed.args) }}
{{- fail "feed.args must name a source, such as [simulated]" }}
{{- end }}
