apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "pdpa.metadata" . | nindent 2 }}
data:
  {{- if .Values.policy }}
  tosca-policy: {{ toJson .Values.policy }}
  {{- else }}
  config.json: {{ toPrettyJson .Values.config | toJson }}
  {{- end }}
  {{- range $name, $text := .Values.files }}
  {{ toJson $name }}: {{ toJson $text }}
  {{- end }}
