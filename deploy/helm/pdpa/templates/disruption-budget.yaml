{{- if or .Values.autoscaling.enabled (gt (int .Values.replicas) 1) -}}
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "pdpa.metadata" . | nindent 2 }}
spec:
  maxUnavailable: 1
  {{- /* While a broker is down no replica is ready, and that must not hold up a node's drain. */}}
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "pdpa.selector" . | nindent 6 }}
{{- end }}
