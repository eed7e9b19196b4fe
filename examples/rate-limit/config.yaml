# yaml-language-server: $schema=../../schemas/engine-config.schema.json
# In this folder:
#   pdpa run -c config.yaml &
#   curl localhost:8080/apex/requests/EventIn -H 'content-type: application/json' -d '{"client": "a"}'
engineServiceParameters:
  policyModelFileName: policy.yaml

eventInputParameters:
  requests:
    headers: false
    synchronousMode: true
    synchronousPeer: answers
    carrierTechnologyParameters:
      carrierTechnology: RESTSERVER
      parameters:
        standalone: true
        host: 127.0.0.1
        port: ${PORT:-8080}

eventOutputParameters:
  answers:
    headers: false
    synchronousMode: true
    synchronousPeer: requests
    carrierTechnologyParameters:
      carrierTechnology: RESTSERVER
      parameters: {}
