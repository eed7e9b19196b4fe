tosca_definitions_version: tosca_simple_yaml_1_1_0
topology_template:
  policies:
    - example.guard.spare-the-core:
        version: 1.0.0
        type: onap.policies.controlloop.guard.common.Blacklist
        type_version: 1.0.0
        description: The core router is never restarted.
        properties: { actor: controller, operation: restart, blacklist: [core-router] }
