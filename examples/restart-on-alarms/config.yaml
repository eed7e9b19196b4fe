# yaml-language-server: $schema=../../schemas/config.schema.json
policy: policy.yaml
inputs:
  alarms: { file: alarms.jsonl }
outputs:
  decisions: { file: "-" }
