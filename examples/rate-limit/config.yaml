# yaml-language-server: $schema=../../schemas/config.schema.json
# In this folder:
#   pdpa run -c config.yaml &
#   curl localhost:8080/requests -H 'content-type: application/json' -d '{"client": "a"}'
policy: policy.yaml

inputs:
  requests:
    http: { port: "${PORT:-8080}", path: /requests }
