{{- if .Values.prometheusRule.enabled }}
{{- $options := .Values.prometheusRule }}
{{- /* The operator names the job after the Service. */}}
{{- $release := printf "job=%q, namespace=%q" (include "regiomet.fullname" .) .Release.Namespace -}}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ include "regiomet.fullname" . }}
  namespace: {{ quote .Release.Namespace }}
  labels: {{- merge (include "regiomet.labels" (list . "service") | fromYaml) $options.labels | toYaml | nindent 4 }}
spec:
  groups:
    {{- range $path, $_ := .Files.Glob "files/rules/*.yaml" }}
    {{- range $group := ($.Files.Get $path | replace `job="regiomet"` $release | fromYaml).groups }}
    {{- $rules := list }}
    {{- range $rule := $group.rules }}
    {{- if $rule.record }}
    {{- $rules = append $rules $rule }}
    {{- continue }}
    {{- end }}
    {{- $override := get $options.overrides $rule.alert | default dict }}
    {{- if dig "enabled" true $override }}
    {{- if hasKey $override "threshold" }}
    {{- $_ := set $rule "expr" (regexReplaceAllLiteral "[0-9.]+$" $rule.expr (toJson $override.threshold)) }}
    {{- end }}
    {{- with $options.runbookUrl }}
    {{- $_ := set $rule.annotations "runbook_url" (printf "%s#%s" . (lower $rule.alert)) }}
    {{- end }}
    {{- $_ := mergeOverwrite $rule.labels $options.alertLabels (pick $override "severity") }}
    {{- $rules = append $rules (mergeOverwrite $rule (pick $override "for")) }}
    {{- end }}
    {{- end }}
    - name: {{ $group.name }}
      rules: {{- toYaml $rules | nindent 8 }}
    {{- end }}
    {{- end }}
{{- end }}
