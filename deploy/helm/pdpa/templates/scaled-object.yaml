{{- if .Values.autoscaling.enabled -}}
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  {{- include "pdpa.metadata" . | nindent 2 }}
spec:
  scaleTargetRef: { name: {{ include "pdpa.name" . }} }
  minReplicaCount: {{ .Values.autoscaling.minReplicas }}
  maxReplicaCount: {{ .Values.autoscaling.maxReplicas }}
  triggers:
    - type: prometheus
      metadata:
        serverAddress: {{ quote .Values.autoscaling.prometheusUrl }}
        {{- /* Just after a rebalance, the old and the new owner of a partition both have a series. */}}
        query: sum(max by (policy, lane) (pdpa_lag_records{namespace="{{ .Release.Namespace }}", service="{{ include "pdpa.name" . }}"}))
        threshold: "{{ int .Values.autoscaling.lagPerReplica }}"
        {{- /* No series means that the lag is not known, not that there is none. */}}
        ignoreNullValues: "false"
{{- end }}
