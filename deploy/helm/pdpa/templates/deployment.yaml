{{- $volume := include "pdpa.hasVolume" . }}
{{- $scheme := include "pdpa.hasTls" . | empty | ternary "HTTP" "HTTPS" }}
{{- /* A Service goes on sending requests for a moment after a pod is told to stop. */}}
{{- $pause := empty .Values.ports | ternary 0 5 -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "pdpa.metadata" . | nindent 2 }}
spec:
  {{- if not .Values.autoscaling.enabled }}
  replicas: {{ .Values.replicas }}
  {{- end }}
  {{- if include "pdpa.hasRedis" . }}
  strategy:
    type: RollingUpdate
    rollingUpdate: { maxSurge: 1, maxUnavailable: 0 }
  {{- else }}
  {{- /* A rolling update would run two replicas for a while. */}}
  strategy:
    type: Recreate
  {{- end }}
  selector:
    matchLabels:
      {{- include "pdpa.selector" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "pdpa.selector" . | nindent 8 }}
      annotations:
        {{- /* A worker reads its files once, so new files must make new pods. */}}
        checksum/files: {{ include (print .Template.BasePath "/configmap.yaml") . | sha256sum | quote }}
        {{- with .Values.podAnnotations }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
    spec:
      automountServiceAccountToken: false
      {{- /* A Service named pdpa-http would otherwise set PDPA_HTTP_PORT. */}}
      enableServiceLinks: false
      terminationGracePeriodSeconds: {{ add $pause .Values.drainSeconds 10 }}
      securityContext: {{ toJson .Values.podSecurityContext }}
      imagePullSecrets: {{ toJson .Values.image.pullSecrets }}
      nodeSelector: {{ toJson .Values.nodeSelector }}
      tolerations: {{ toJson .Values.tolerations }}
      affinity: {{ toJson .Values.affinity }}
      containers:
        - name: pdpa
          image: "{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}"
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          workingDir: /etc/pdpa
          {{- if .Values.policy }}
          args: [run, -p, tosca-policy]
          {{- else }}
          args: [{{ .Values.command }}, -c, config.json]
          {{- end }}
          env:
            - { name: PDPA_DATA_DIR, value: /data }
            - { name: PDPA_HTTP_HOST, value: 0.0.0.0 }
            - { name: PDPA_HTTP_PORT, value: "6969" }
            - { name: PDPA_WORKERS, value: "{{ .Values.threads }}" }
            - { name: PDPA_DRAIN_TIMEOUT_MS, value: "{{ mul .Values.drainSeconds 1000 }}" }
            {{- if and (eq .Values.command "serve") (not $volume) (not .Values.env.PDPA_FILE_ROOT) }}
            {{- /* This folder is read-only, so a policy from the PAP cannot write to a file that would vanish with the pod. */}}
            - { name: PDPA_FILE_ROOT, value: /etc/pdpa }
            {{- end }}
            {{- range $name, $value := .Values.env }}
            {{- /* `quote` alone would write a million as 1e+06. */}}
            - { name: {{ quote $name }}, value: {{ kindIs "string" $value | ternary $value (toJson $value) | quote }} }
            {{- end }}
            {{- range $name, $reference := .Values.secretEnv }}
            - { name: {{ quote $name }}, valueFrom: { secretKeyRef: {{ toJson $reference }} } }
            {{- end }}
          ports:
            - { name: ops, containerPort: 6969 }
            {{- range $name, $port := .Values.ports }}
            - { name: {{ quote $name }}, containerPort: {{ $port }} }
            {{- end }}
          startupProbe:
            httpGet: { path: /healthz, port: ops, scheme: {{ $scheme }} }
            periodSeconds: 2
            failureThreshold: 60
          {{- /* Not /readyz: a restart would not bring back a broker. */}}
          livenessProbe:
            httpGet: { path: /healthz, port: ops, scheme: {{ $scheme }} }
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz{{ if eq .Values.command "serve" }}/traffic{{ end }}, port: ops, scheme: {{ $scheme }} }
            periodSeconds: 5
            timeoutSeconds: 5
          {{- if $pause }}
          lifecycle:
            preStop:
              exec: { command: [sleep, "{{ $pause }}"] }
          {{- end }}
          resources: {{ toJson .Values.resources }}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: files, mountPath: /etc/pdpa, readOnly: true }
            - { name: data, mountPath: /data }
            {{- range $index, $secret := .Values.secretFiles }}
            - { name: secret-{{ $index }}, mountPath: /etc/pdpa-secrets/{{ $secret }}, readOnly: true }
            {{- end }}
      volumes:
        - name: files
          configMap: { name: {{ include "pdpa.name" . }} }
        - name: data
          {{- if $volume }}
          persistentVolumeClaim: { claimName: {{ .Values.persistence.existingClaim | default (include "pdpa.name" .) | quote }} }
          {{- else }}
          emptyDir: {}
          {{- end }}
        {{- range $index, $secret := .Values.secretFiles }}
        - name: secret-{{ $index }}
          secret: { secretName: {{ quote $secret }} }
        {{- end }}
