policy_types:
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
    properties:
      engineServiceParameters: { type: map }
      eventInputParameters: { type: map }
      eventOutputParameters: { type: map }
      javaProperties: { type: list }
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
