# yaml-language-server: $schema=../../schemas/config.schema.json
# One policy, with its logic in Python and in Ruby. Each needs a package, which `pdpa validate` names. In this folder:
#   pdpa run -c config.yaml
#   POLICY=ruby.yaml pdpa run -c config.yaml
policy: "${POLICY:-python.yaml}"
inputs:
  readings: { file: readings.jsonl }
outputs:
  alerts: { file: "-" }
