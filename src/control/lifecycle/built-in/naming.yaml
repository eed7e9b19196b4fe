dsl_definitions:
  - &text { type: string }
  - &needed { type: string, required: true }
  - &record { derived_from: tosca.datatypes.Root }

policy_types:
  onap.policies.Naming:
    version: 1.0.0
    derived_from: tosca.policies.Root
    description: Recipes by which SDNC makes up the names of what it creates.
    properties:
      policy-instance-name: *text
      naming-models: { type: list, entry_schema: { type: policy.data.naming-model-entity } }

data_types:
  policy.data.naming-model-entity:
    <<: *record
    properties:
      naming-type: *needed
      naming-recipe: *needed
      nfRole: *text
      name-operation: *text
      naming-properties: { type: list, required: true, entry_schema: { type: policy.data.naming-property } }
  policy.data.naming-property:
    <<: *record
    properties:
      property-name: *needed
      property-value: *text
      property-operation: *text
      source-system: *text
      source-endpoint: *text
      increment-sequence: { type: policy.data.increment-sequence }
  policy.data.increment-sequence:
    <<: *record
    properties:
      scope: *needed
      start-value: *needed
      increment: *needed
      length: *needed
      sequence-type: *text
      max: *text

topology_template:
  policies:
    # SDNC asks for this one by name when a model names no other, so its name and its recipes are fixed.
    - SDNC_Policy.ONAP_NF_NAMING_TIMESTAMP:
        version: 1.0.0
        type: onap.policies.Naming
        type_version: 1.0.0
        properties:
          policy-instance-name: ONAP_NF_NAMING_TIMESTAMP
          naming-models:
            - naming-type: VNF
              naming-recipe: AIC_CLOUD_REGION|DELIMITER|CONSTANT|DELIMITER|TIMESTAMP
              name-operation: &lower to_lower_case()
              naming-properties:
                - { property-name: AIC_CLOUD_REGION }
                - { property-name: CONSTANT, property-value: onap-nf }
                - { property-name: TIMESTAMP }
                - &dash { property-name: DELIMITER, property-value: "-" }
            - naming-type: VNFC
              naming-recipe: VNF_NAME|DELIMITER|NFC_NAMING_CODE|DELIMITER|SEQUENCE
              name-operation: *lower
              naming-properties:
                - { property-name: VNF_NAME }
                - property-name: SEQUENCE
                  increment-sequence:
                    &counter {
                      scope: ENTIRETY,
                      sequence-type: alpha-numeric,
                      length: "3",
                      start-value: "1",
                      increment: "1",
                      max: zzz,
                    }
                - { property-name: NFC_NAMING_CODE }
                - *dash
            - naming-type: VF-MODULE
              naming-recipe: VNF_NAME|DELIMITER|VF_MODULE_LABEL|DELIMITER|VF_MODULE_TYPE|DELIMITER|SEQUENCE
              name-operation: *lower
              naming-properties:
                - { property-name: VNF_NAME }
                - *dash
                - { property-name: VF_MODULE_LABEL }
                - { property-name: VF_MODULE_TYPE }
                - { property-name: SEQUENCE, increment-sequence: { <<: *counter, scope: PRECEEDING } }
