{{- if .Values.serviceMonitor.enabled -}}
{{- $scheme := include "pdpa.hasTls" . | empty | ternary "http" "https" -}}
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: {{ include "pdpa.name" . }}
  labels: {{ merge (include "pdpa.selector" . | fromYaml) .Values.serviceMonitor.labels | toJson }}
spec:
  selector:
    matchLabels:
      {{- include "pdpa.selector" . | nindent 6 }}
  endpoints:
    - {{ merge (dict "port" "ops" "scheme" $scheme) .Values.serviceMonitor.endpoint | toJson }}
{{- end }}
