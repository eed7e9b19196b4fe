apiVersion: v1
kind: Service
metadata:
  {{- include "pdpa.metadata" . | nindent 2 }}
spec:
  selector:
    {{- include "pdpa.selector" . | nindent 4 }}
  ports:
    - { name: ops, port: 6969 }
    {{- range $name, $port := .Values.ports }}
    - { name: {{ quote $name }}, port: {{ $port }} }
    {{- end }}
