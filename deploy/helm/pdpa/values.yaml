image:
  # Build the Dockerfile, and push it to a registry of yours.
  repository: pdpa
  # The default is the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
  pullSecrets: []

# `run` runs one policy. `serve` runs those that a PAP deploys.
command: run
# For `run`, a config in either form. For `serve`, an OnapPfConfig.
config: {}
# For `run`, in place of `config`: the text of a TOSCA policy, as from --set-file policy=FILE.
policy: ""
# More files by name, such as the model. They lie beside the config, in the working folder.
files: {}

# Variables, such as PDPA_REDIS_URL or those that the config names.
env: {}
# Variables from Secrets, each as NAME: {name: SECRET, key: KEY}.
secretEnv: {}
# Secrets to mount, each at /etc/pdpa-secrets/NAME, for certificates and key stores.
secretFiles: []

# More than one needs PDPA_REDIS_URL, in `env` or `secretEnv`.
replicas: 1
# Pool threads of each replica. Left to itself, a worker might take one for every core of the node.
threads: 2
# How long a worker that is told to stop may take to finish its events.
drainSeconds: 20

# The volume for context and dead letters. With Redis there is none.
# To do without both, say that no album has to last: PDPA_ALBUM_SCOPE=EPHEMERAL in `env`.
persistence:
  enabled: true
  size: 5Gi
  storageClass: ""
  existingClaim: ""

# The ports of REST and WebSocket inputs, as NAME: PORT. Those inputs must listen on 0.0.0.0.
ports: {}

# Needs KEDA, and a Prometheus that labels the workers' series with `namespace` and `service`, as the ServiceMonitor does.
autoscaling:
  enabled: false
  prometheusUrl: ""
  minReplicas: 1
  # Replicas beyond the number of partitions get no records.
  maxReplicas: 6
  lagPerReplica: 10000

# Needs the Prometheus Operator.
serviceMonitor:
  enabled: false
  labels: {}
  # More members of its endpoint, such as basicAuth or tlsConfig.
  endpoint: {}

resources:
  requests: { cpu: 500m, memory: 512Mi }
  limits: { memory: 1Gi }

podAnnotations: {}
podSecurityContext:
  runAsNonRoot: true
  runAsUser: 1000
  runAsGroup: 1000
  fsGroup: 1000
  # Each start would otherwise open the worker's private files to the group.
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: { type: RuntimeDefault }
nodeSelector: {}
tolerations: []
affinity: {}
