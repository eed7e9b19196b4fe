# yaml-language-server: $schema=../../schemas/config.schema.json
policy: policy.yaml
name: guarded-restart
inputs:
  alarms:
    http: { port: "${GUARD_EXAMPLE_PORT:-8080}", path: /alarms }
services:
  guard:
    # GUARD_URL is http://USER:PASSWORD@HOST:PORT. With record=true, a permitted restart is counted at once.
    http: { url: "${GUARD_URL}/policy/pdpx/v1/decision?record=true" }
    timeout: 5s
    retry: { attempts: 3, backoff: 500ms }
