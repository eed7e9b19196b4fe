{{/* It always has "pdpa" in it, by which the alerts know their jobs. */}}
{{- define "pdpa.name" -}}
{{- $release := .Release.Name }}
{{- contains "pdpa" $release | ternary $release (printf "%s-pdpa" $release) }}
{{- end }}

{{- define "pdpa.selector" -}}
app.kubernetes.io/name: pdpa
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "pdpa.metadata" -}}
name: {{ include "pdpa.name" . }}
labels:
  {{- include "pdpa.selector" . | nindent 2 }}
  app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end }}

{{/* `config`, or the properties of the first policy in `policy`, as JSON. */}}
{{- define "pdpa.config" -}}
{{- $config := .Values.config }}
{{- with .Values.policy }}
  {{- $template := hasPrefix "{" (trim .) | ternary (fromJson .) (fromYaml .) }}
  {{- $policies := dig "topology_template" "policies" $template.policies $template }}
  {{- if and $policies (kindIs "slice" $policies) }}
    {{- $entry := first $policies }}
    {{- $policy := hasKey $entry "properties" | ternary $entry (first (values $entry)) }}
    {{- $config = $policy.properties | default dict }}
  {{- end }}
{{- end }}
{{- toJson $config }}
{{- end }}

{{/* These three are empty for "no". */}}
{{- define "pdpa.hasRedis" -}}
{{- if or .Values.env.PDPA_REDIS_URL .Values.secretEnv.PDPA_REDIS_URL (dig "runtime" "redisUrl" "" (include "pdpa.config" . | fromJson)) }}yes{{ end }}
{{- end }}

{{- define "pdpa.hasVolume" -}}
{{- if and .Values.persistence.enabled (not (include "pdpa.hasRedis" .)) }}yes{{ end }}
{{- end }}

{{- define "pdpa.hasTls" -}}
{{- if dig "restServerParameters" "https" false .Values.config }}yes{{ end }}
{{- end }}
