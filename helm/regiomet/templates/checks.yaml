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
{{- /* Helm keeps up to three copies of them in the release's Secret, which holds 1 MiB. */}}
{{- $bytes := add (len .stations) (len .targets) }}
{{- if gt $bytes 250000 }}
{{- fail (printf "sites: the tables have %d bytes, and a Helm release has room for 250000; use sites.existingConfigMap or sites.volume, as docs/deploy.md shows" $bytes) }}
{{- end }}
{{- range $name, $table := pick . "stations" "targets" }}
{{- if contains "\uFFFD" $table }}
{{- fail (printf "sites.%s holds the replacement character U+FFFD. Helm garbles a table that is not UTF-8 when it reuses values: give the file again with --set-file, or save it as UTF-8" $name) }}
{{- end }}
{{- end }}
{{- end }}

{{- if and .Values.feed.enabled (not .Values.feed.args) }}
{{- fail "feed.args must name a source, such as [simulated]" }}
{{- end }}
