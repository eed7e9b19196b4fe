dsl_definitions:
  - &text { type: string }
  - &needed { type: string, required: true }
  - &texts { type: list, required: true, entry_schema: { type: string } }
  - &record { derived_from: tosca.datatypes.Root }

policy_types:
  onap.policies.Monitoring:
    version: 1.0.0
    derived_from: tosca.policies.Root
    description: Configuration that a monitoring service fetches from the Decision API.
  onap.policies.monitoring.tcagen2:
    version: 1.0.0
    derived_from: onap.policies.Monitoring
    description: The thresholds of a threshold crossing analyser.
    properties:
      tca.policy: { type: onap.datatypes.monitoring.tca_policy, required: true }
  tcagen2-with-a-list:
    name: onap.policies.monitoring.tcagen2
    version: 2.0.0
    derived_from: onap.policies.Monitoring
    description: Several sets of thresholds for a threshold crossing analyser.
    properties:
      tca.policy: { type: list, required: true, entry_schema: { type: onap.datatypes.monitoring.tca_policy } }
  onap.policies.monitoring.dcaegen2.collectors.datafile.datafile-app-server:
    version: 1.0.0
    derived_from: onap.policies.Monitoring
    description: Where the collector of data files publishes them.
    properties: { buscontroller_feed_publishing_endpoint: *text, datafile.policy: *text }
  onap.policies.monitoring.dcae-restconfcollector:
    version: 1.0.0
    derived_from: onap.policies.Monitoring
    description: The controllers and events to which the RESTCONF collector subscribes.
    properties: { rcc_policy: { type: list, entry_schema: { type: onap.datatypes.monitoring.rcc_policy } } }
  onap.policies.monitoring.dcae-pm-mapper:
    version: 1.0.0
    derived_from: onap.policies.Monitoring
    description: The measurements that the mapper passes on.
    properties: { pm-mapper-filter: { type: map, entry_schema: { type: onap.datatypes.monitoring.pm-mapper-filter } } }
  onap.policies.monitoring.dcae-pm-subscription-handler:
    version: 1.0.0
    derived_from: onap.policies.Monitoring
    description: The measurements that network functions are to report.
    properties: { subscription: { type: map, entry_schema: { type: onap.datatypes.monitoring.subscription } } }

data_types:
  onap.datatypes.monitoring.tca_policy:
    derived_from: tosca.datatypes.Root
    properties:
      domain: { type: string, required: true, default: measurementsForVfScaling }
      metricsPerEventName:
        type: list
        required: true
        entry_schema: { type: onap.datatypes.monitoring.metricsPerEventName }
  onap.datatypes.monitoring.metricsPerEventName:
    derived_from: tosca.datatypes.Root
    properties:
      eventName: { type: string, required: true }
      controlLoopSchemaType: { type: string, required: true, constraints: [valid_values: [VM, VNF]] }
      policyName: { type: string, required: true }
      policyScope: { type: string, required: true }
      policyVersion: { type: string, required: true }
      thresholds: { type: list, required: true, entry_schema: { type: onap.datatypes.monitoring.thresholds } }
  onap.datatypes.monitoring.thresholds:
    derived_from: tosca.datatypes.Root
    properties:
      closedLoopControlName: { type: string, required: true }
      closedLoopEventStatus: { type: string, required: true, constraints: [valid_values: [ONSET, ABATED]] }
      fieldPath:
        { type: string, required: true, description: A JSON path into the event., constraints: [pattern: '\$\..+'] }
      direction:
        type: string
        required: true
        constraints: [valid_values: [LESS, LESS_OR_EQUAL, EQUAL, GREATER_OR_EQUAL, GREATER]]
      thresholdValue: { type: integer, required: true }
      severity: { type: string, required: true, constraints: [valid_values: [NORMAL, WARNING, MINOR, MAJOR, CRITICAL]] }
      version: { type: string, required: true }

  onap.datatypes.monitoring.rcc_policy:
    <<: *record
    properties:
      controller_name: *needed
      controller_restapiUrl: *needed
      controller_restapiUser: *needed
      controller_restapiPassword: *needed
      controller_accessTokenUrl: *needed
      controller_accessTokenFile: *needed
      controller_accessTokenMethod: *needed
      controller_subscriptionUrl: *needed
      controller_subsMethod: { type: string, default: post }
      controller_disableSsl: { type: boolean, default: true }
      event_details: { type: list, required: true, entry_schema: { type: onap.datatypes.monitoring.rcc_event_details } }
  onap.datatypes.monitoring.rcc_event_details:
    <<: *record
    properties:
      event_name: *needed
      event_sseventsField: *needed
      event_sseventsUrl: *needed
      event_subscriptionTemplate: *needed
      event_description: *text
      event_unSubscriptionTemplate: *text
      modifyMethod: *text
      userData: *text
      event_ruleId: { type: integer }
      event_sseventUrlEmbed: { type: boolean, default: true }
      modifyData: { type: boolean, default: false }
  onap.datatypes.monitoring.pm-mapper-filter:
    <<: *record
    properties: { filters: { type: list, required: true, entry_schema: { type: onap.datatypes.monitoring.filters } } }
  onap.datatypes.monitoring.filters:
    <<: *record
    properties: { pmDefVsn: *needed, nfType: *needed, vendor: *needed, measTypes: *texts }
  onap.datatypes.monitoring.subscription:
    <<: *record
    properties:
      subscriptionName: *needed
      fileLocation: *needed
      nfTypeModelInvariantId: *needed
      administrativeState: { type: string, required: true, constraints: [valid_values: [LOCKED, UNLOCKED]] }
      fileBasedGP: { type: integer, required: true }
      nfFilter: { type: map, required: true }
      measurementGroups: { type: list, required: true, entry_schema: { type: map } }
