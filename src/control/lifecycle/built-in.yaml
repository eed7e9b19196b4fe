# What a new database holds. A change here reaches no database that exists already.
tosca_definitions_version: tosca_simple_yaml_1_1_0

policy_types:
  onap.policies.Native:
    version: 1.0.0
    derived_from: tosca.policies.Root
    description: A policy in the language of the PDP that runs it.
  onap.policies.native.Apex:
    version: 1.0.0
    derived_from: onap.policies.Native
    description: An APEX model, with the config that connects it.
    properties: &apex-config
      engineServiceParameters: { type: map, description: "The engine's settings, with the model in policy_type_impl." }
      eventInputParameters: { type: map, description: The handlers that bring events in. }
      eventOutputParameters: { type: map, description: The handlers that send events out. }
      javaProperties: { type: list, description: Pairs of a name and a value. }

  onap.policies.controlloop.operational.Common:
    version: 1.0.0
    derived_from: tosca.policies.Root
    description: A control loop, as a graph of operations.
    properties:
      id: { type: string, required: true, description: The control loop's name. }
      timeout: { type: integer, required: true, description: Seconds for the whole loop. }
      abatement: { type: boolean, required: true, default: false, description: Whether an ABATED event will follow. }
      trigger: { type: string, required: true, description: The id of the first operation. }
      operations: { type: list, required: true, entry_schema: { type: onap.datatype.controlloop.Operation } }
  onap.policies.controlloop.operational.common.Apex:
    version: 1.0.0
    derived_from: onap.policies.controlloop.operational.Common
    description: A control loop that an APEX model runs.
    properties: *apex-config
  onap.policies.controlloop.operational.common.Drools:
    version: 1.0.0
    derived_from: onap.policies.controlloop.operational.Common
    description: A control loop that a Drools PDP runs.
    properties:
      controllerName: { type: string, required: false }

  onap.policies.controlloop.Operational:
    version: 1.0.0
    derived_from: tosca.policies.Root
    description: A control loop in the form of 2019.
  onap.policies.controlloop.operational.Apex:
    version: 1.0.0
    derived_from: onap.policies.controlloop.Operational
    description: An APEX policy in the form of 2019, with engine_service, inputs and outputs.

  onap.policies.controlloop.Guard:
    version: 1.0.0
    derived_from: tosca.policies.Root
    description: Takes guards in the form of 2019, which are stored under the types of today.
  onap.policies.controlloop.guard.Common:
    version: 1.0.0
    derived_from: tosca.policies.Root
    description: Says to which operations a guard applies. The text ".*" stands for any.
    properties:
      actor: { type: string, required: true }
      operation: { type: string, required: true }
      id: { type: string, required: false, description: The one control loop to which it applies. }
      timeRange: { type: tosca.datatypes.TimeInterval, required: false, description: Its start_time and end_time. }
  onap.policies.controlloop.guard.common.FrequencyLimiter:
    version: 1.0.0
    derived_from: onap.policies.controlloop.guard.Common
    description: Limits how often an operation is done to each target.
    properties:
      limit: { type: integer, required: true, constraints: [greater_than: 0] }
      timeWindow: { type: integer, required: true, constraints: [greater_than: 0] }
      timeUnits:
        type: string
        required: true
        constraints: [valid_values: [second, minute, hour, day, week, month, year]]
      target: { type: string, required: false, description: The one target to which it applies. }
  onap.policies.controlloop.guard.common.MinMax:
    version: 1.0.0
    derived_from: onap.policies.controlloop.guard.Common
    description: Lets a target scale out only while it has fewer instances than min or than max.
    properties:
      target: { type: string, required: true }
      min: { type: integer, required: false }
      max: { type: integer, required: false }
  onap.policies.controlloop.guard.common.Blacklist:
    version: 1.0.0
    derived_from: onap.policies.controlloop.guard.Common
    description: Keeps an operation away from some targets.
    properties:
      blacklist: { type: list, required: true, entry_schema: { type: string } }
  onap.policies.controlloop.guard.common.Filter:
    version: 1.0.0
    derived_from: onap.policies.controlloop.guard.Common
    description: Keeps an operation away from targets by their attributes.
    properties:
      algorithm:
        type: string
        required: true
        default: blacklist-overrides
        description: Which wins when filters of both kinds match.
        constraints: [valid_values: [blacklist-overrides, whitelist-overrides]]
      filters: { type: list, required: true, entry_schema: { type: onap.datatypes.guard.filter } }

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

data_types:
  onap.datatype.controlloop.Operation:
    derived_from: tosca.datatypes.Root
    description: One step. Each of its outcomes names the next step, or a final result.
    properties:
      id: { type: string, required: true }
      description: { type: string, required: false }
      operation: { type: onap.datatype.controlloop.Actor, required: true }
      timeout: { type: integer, required: true }
      retries: { type: integer, required: true, default: 0 }
      success: { type: string, default: final_success }
      failure: { type: string, default: final_failure }
      failure_timeout: { type: string, default: final_failure_timeout }
      failure_retries: { type: string, default: final_failure_retries }
      failure_exception: { type: string, default: final_failure_exception }
      failure_guard: { type: string, default: final_failure_guard }
  onap.datatype.controlloop.Actor:
    derived_from: tosca.datatypes.Root
    properties:
      actor: { type: string, required: true }
      operation: { type: string, required: true }
      target: { type: onap.datatype.controlloop.Target, required: true }
      payload: { type: map, required: false }
  onap.datatype.controlloop.Target:
    derived_from: tosca.datatypes.Root
    properties:
      targetType: { type: string, required: true, constraints: [valid_values: [VNF, VM, VFMODULE, PNF]] }
      entityIds: { type: map, required: false, entry_schema: { type: string } }

  onap.datatypes.guard.filter:
    derived_from: tosca.datatypes.Root
    properties:
      field:
        { type: string, required: true, description: "A member of the request's guard, such as vserver.vserver-id." }
      function: { type: string, required: true, description: "A comparison, such as string-equal." }
      filter: { type: string, required: true, description: What the field is compared with. }
      blacklist: { type: boolean, required: true, default: true, description: Whether a match denies or permits. }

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

topology_template:
  # Two guards to try, which do nothing until they are deployed.
  policies:
    - example.guard.restart-limit:
        version: 1.0.0
        type: onap.policies.controlloop.guard.common.FrequencyLimiter
        type_version: 1.0.0
        description: No device is restarted more than twice in an hour.
        properties: { actor: controller, operation: restart, limit: 2, timeWindow: 1, timeUnits: hour }
    - example.guard.spare-the-core:
        version: 1.0.0
        type: onap.policies.controlloop.guard.common.Blacklist
        type_version: 1.0.0
        description: The core router is never restarted.
        properties: { actor: controller, operation: restart, blacklist: [core-router] }
