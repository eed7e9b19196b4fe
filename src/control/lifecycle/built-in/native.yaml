# Policies in the language of their PDP. Of these, pdpa runs those of APEX.
dsl_definitions:
  - &text { type: string }
  - &needed { type: string, required: true }
  - &record { derived_from: tosca.datatypes.Root }

policy_types:
  onap.policies.Native:
    version: 1.0.0
    derived_from: tosca.policies.Root
    description: A policy in the language of the PDP that runs it.
  onap.policies.native.Apex:
    version: 1.0.0
    derived_from: onap.policies.Native
    description: An APEX model, with the config that connects it.
    properties:
      engineServiceParameters: { type: map, description: "The engine's settings, with the model in policy_type_impl." }
      eventInputParameters: { type: map, description: The handlers that bring events in. }
      eventOutputParameters: { type: map, description: The handlers that send events out. }
      javaProperties: { type: list, description: Pairs of a name and a value. }
  onap.policies.native.Xacml:
    version: 1.0.0
    derived_from: onap.policies.Native
    description: A policy for the XACML PDP, as URL-encoded XML.
    properties: { policy: *needed }
  onap.policies.native.opa:
    version: 1.0.0
    derived_from: onap.policies.Native
    description: Rego modules and their data for the OPA PDP, in Base64.
    properties: { data: { type: map }, policy: { type: map, required: true } }
  onap.policies.native.Drools:
    version: 1.0.0
    derived_from: onap.policies.Native
    description: What a Drools PDP is set up with.
  onap.policies.native.drools.Controller:
    version: 1.0.0
    derived_from: onap.policies.native.Drools
    description: A session of a Drools PDP, with its topics.
    properties:
      controllerName: *needed
      sourceTopics: { type: list, entry_schema: { type: onap.datatypes.kafka.topic } }
      sinkTopics: { type: list, entry_schema: { type: onap.datatypes.kafka.topic } }
      customConfig: { type: map, entry_schema: { type: string } }
  onap.policies.native.drools.Artifact:
    version: 1.0.0
    derived_from: onap.policies.native.Drools
    description: The Maven artifact that holds the rules of a session.
    properties:
      rulesArtifact: { type: onap.datatypes.native.rules_artifact, required: true }
      controller: { type: onap.datatypes.drools.controller.relation, required: true }

data_types:
  onap.datatypes.kafka.topic:
    <<: *record
    properties:
      topicName: *needed
      events: { type: list, required: true, entry_schema: { type: onap.datatypes.kafka.events } }
  onap.datatypes.kafka.events:
    <<: *record
    properties:
      eventClass: *needed
      eventFilter: *text
      customSerialization: { type: onap.datatypes.kafka.custom_serialization }
  onap.datatypes.kafka.custom_serialization:
    <<: *record
    properties: { customSerializerClass: *needed, jsonParser: *needed }
  onap.datatypes.native.rules_artifact:
    <<: *record
    properties: { groupId: *needed, artifactId: *needed, version: *needed }
  onap.datatypes.drools.controller.relation:
    <<: *record
    properties: { name: *needed }
