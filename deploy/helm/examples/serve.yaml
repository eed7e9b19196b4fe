# One worker under a PAP, with its context and dead letters on a volume.
command: serve
config:
  restServerParameters:
    userName: ${RESTSERVER_USER}
    password: ${RESTSERVER_PASSWORD}
  pdpStatusParameters:
    pdpGroup: defaultGroup
    pdpType: apex
    timeIntervalMs: 20000
    supportedPolicyTypes: [{ name: onap.policies.native.Apex, version: 1.0.0 }]
  topicParameterGroup:
    topicSources: [{ topic: policy-pdp-pap, servers: ["${KAFKA_BROKERS}"], topicCommInfrastructure: kafka }]
    topicSinks: [{ topic: policy-pdp-pap, servers: ["${KAFKA_BROKERS}"], topicCommInfrastructure: kafka }]

env:
  KAFKA_BROKERS: kafka:9092
  PDPA_POLICY_VARIABLES: KAFKA_BROKERS
secretEnv:
  RESTSERVER_USER: { name: pdpa-login, key: user }
  RESTSERVER_PASSWORD: { name: pdpa-login, key: password }

# For the policies' REST inputs.
ports: { events: 23324 }

serviceMonitor:
  enabled: true
  endpoint:
    basicAuth:
      username: { name: pdpa-login, key: user }
      password: { name: pdpa-login, key: password }
