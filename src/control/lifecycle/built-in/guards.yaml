policy_types:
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
  onap.policies.controlloop.guard.Coordination:
    version: 1.0.0
    derived_from: onap.policies.controlloop.Guard
    description: Keeps control loops out of the way of each other.
  onap.policies.controlloop.guard.coordination.FirstBlocksSecond:
    version: 1.0.0
    derived_from: onap.policies.controlloop.guard.Coordination
    description: Denies the second of two control loops while an operation of the first is under way.
    properties: { controlLoop: { type: list, required: true, entry_schema: { type: string } } }

data_types:
  onap.datatypes.guard.filter:
    derived_from: tosca.datatypes.Root
    properties:
      field:
        { type: string, required: true, description: "A member of the request's guard, such as vserver.vserver-id." }
      function: { type: string, required: true, description: "A comparison, such as string-equal." }
      filter: { type: string, required: true, description: What the field is compared with. }
      blacklist: { type: boolean, required: true, default: true, description: Whether a match denies or permits. }

topology_template:
  # A guard to try, which does nothing until it is deployed.
  policies:
    - example.guard.restart-limit:
        version: 1.0.0
        type: onap.policies.controlloop.guard.common.FrequencyLimiter
        type_version: 1.0.0
        description: No device is restarted more than twice in an hour.
        properties: { actor: controller, operation: restart, limit: 2, timeWindow: 1, timeUnits: hour }
