{{- /* Makes no resource. It refuses values with which a worker would not start, or would lose something. */}}
{{- $values := .Values }}

{{- if eq (empty $values.config) (empty $values.policy) }}
  {{- fail "give either `config` or `policy`" }}
{{- end }}
{{- if and $values.policy (eq $values.command "serve") }}
  {{- fail "`serve` needs an OnapPfConfig in `config`, and takes its policies from the PAP" }}
{{- end }}

{{- $config := include "pdpa.config" . | fromJson }}
{{- if not $config }}
  {{- fail "`policy` must be TOSCA, with a list in topology_template.policies" }}
{{- end }}
{{- $redis := include "pdpa.hasRedis" . }}
{{- $volume := include "pdpa.hasVolume" . }}

{{- $most := ternary $values.autoscaling.maxReplicas $values.replicas $values.autoscaling.enabled }}
{{- if and (gt (int $most) 1) (not $redis) }}
  {{- fail "several replicas need Redis, or each would have a context of its own: put PDPA_REDIS_URL in `env` or `secretEnv`" }}
{{- end }}
{{- if and $values.autoscaling.enabled (not $values.autoscaling.prometheusUrl) }}
  {{- fail "`autoscaling` reads the lag from Prometheus: set `autoscaling.prometheusUrl`" }}
{{- end }}

{{- $remedy := "set PDPA_REDIS_URL, or `persistence.enabled`, or name an output that is no file in PDPA_DEAD_LETTER_OUTPUT" }}
{{- $outputName := $values.env.PDPA_DEAD_LETTER_OUTPUT | default (dig "runtime" "deadLetterOutput" "" $config) }}
{{- $carrier := dig "eventOutputParameters" (toString $outputName) "carrierTechnologyParameters" dict $config }}
{{- $short := dig "outputs" (toString $outputName) dict $config }}
{{- $file := $short.file | default (dig "parameters" "fileName" "" $carrier) }}
{{- if kindIs "map" $file }}{{ $file = $file.path }}{{ end }}
{{- if or $short.file (eq (upper (dig "carrierTechnology" "" $carrier)) "FILE") }}
  {{- if not (and $volume (hasPrefix "/data/" (clean $file))) }}
    {{- fail (printf "the dead letters in the output %q would vanish with the pod: a file lasts only in /data, with `persistence` and without Redis" $outputName) }}
  {{- end }}
{{- else if not (or $redis $volume $carrier $short) }}
  {{- fail (printf "dead letters would vanish with the pod: %s" $remedy) }}
{{- end }}

{{- $scope := $values.env.PDPA_ALBUM_SCOPE | default (dig "runtime" "albumScope" "" $config) }}
{{- if not (or $redis $volume $scope) }}
  {{- fail "context would vanish with the pod: set PDPA_REDIS_URL or `persistence.enabled`, or PDPA_ALBUM_SCOPE=EPHEMERAL if no album has to last" }}
{{- end }}

{{- range $name := list "PDPA_DATA_DIR" "PDPA_HTTP_HOST" "PDPA_HTTP_PORT" "PDPA_DRAIN_TIMEOUT_MS" "PDPA_WORKERS" }}
  {{- if or (hasKey $values.env $name) (hasKey $values.secretEnv $name) }}
    {{- fail (printf "the chart sets %s itself; see `persistence`, `drainSeconds` and `threads`" $name) }}
  {{- end }}
{{- end }}

{{- /* Whoever may read a Deployment could read these. */}}
{{- range $name, $value := $values.env }}
  {{- if or (regexMatch "(PASSW(OR)?D|SECRET|TOKEN|API_?KEY)$" $name) (regexMatch "://[^/@]*:[^/@]+@" (toString $value)) }}
    {{- fail (printf "%s holds a password: give it in `secretEnv`" $name) }}
  {{- end }}
{{- end }}
{{- /* And whoever may read a ConfigMap could read these. */}}
{{- $settings := omit $config "engineServiceParameters" | toJson }}
{{- if regexMatch `(?i)(password|token|bearer|secret)("[:,]|=\\)"[^$"\\]|://[^/@"$]*:[^/@"$]+@` $settings }}
  {{- fail "the config holds a password: write ${NAME} there, and give it in `secretEnv`" }}
{{- end }}
