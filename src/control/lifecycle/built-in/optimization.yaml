# What the actions "optimize" and "match" choose among, by the properties that are matchable.
# Nothing is required but what the Decision API reads, since ONAP's own policies lack some of what its types require.
dsl_definitions:
  - &text { type: string }
  - &texts { type: list, entry_schema: { type: string } }
  - &matched { type: list, entry_schema: { type: string }, metadata: { matchable: "true" } }
  - &record { derived_from: tosca.datatypes.Root }

policy_types:
  onap.policies.Match:
    version: 1.0.0
    derived_from: tosca.policies.Root
    description: The parent of the types that "match" serves.
  onap.policies.Optimization:
    version: 1.0.0
    derived_from: tosca.policies.Root
    description: Guides the placing of a service. An empty list matches any request.
    properties: { scope: *matched, geography: *matched, identity: *text }
  onap.policies.optimization.Service:
    version: 1.0.0
    derived_from: onap.policies.Optimization
    description: For a service as a whole.
    properties: { services: *matched }
  onap.policies.optimization.Resource:
    version: 1.0.0
    derived_from: onap.policies.Optimization
    description: For some resources of a service.
    properties: { services: *matched, resources: *matched }
  onap.policies.optimization.service.QueryPolicy:
    version: 1.0.0
    derived_from: onap.policies.optimization.Service
    description: Where in a request the optimizer finds its inputs.
    properties:
      queryProperties: { type: list, entry_schema: { type: policy.data.queryProperties_properties } }
  onap.policies.optimization.service.SubscriberPolicy:
    version: 1.0.0
    derived_from: onap.policies.optimization.Service
    description: Gives subscribers their roles, which join the scope of their requests.
    properties: { subscriberProperties: { type: policy.data.subscriberProperties_properties, required: true } }
  onap.policies.optimization.resource.AffinityPolicy:
    version: 1.0.0
    derived_from: onap.policies.optimization.Resource
    description: Keeps resources together or apart.
    properties:
      applicableResources: *texts
      affinityProperties: { type: policy.data.affinityProperties_properties }
  onap.policies.optimization.resource.DistancePolicy:
    version: 1.0.0
    derived_from: onap.policies.optimization.Resource
    description: Bounds how far a resource is from a place.
    properties:
      applicableResources: *texts
      distanceProperties: { type: policy.data.distanceProperties_properties }
  onap.policies.optimization.resource.HpaPolicy:
    version: 1.0.0
    derived_from: onap.policies.optimization.Resource
    description: The hardware that a resource needs.
    properties:
      flavorFeatures: { type: list, entry_schema: { type: policy.data.flavorFeatures_properties } }
  onap.policies.optimization.resource.OptimizationPolicy:
    version: 1.0.0
    derived_from: onap.policies.optimization.Resource
    description: The function to minimize or maximize.
    properties:
      objective: *texts
      objectiveParameter: { type: policy.data.objectiveParameter_properties }
  onap.policies.optimization.resource.PciPolicy:
    version: 1.0.0
    derived_from: onap.policies.optimization.Resource
    description: How physical cell ids are chosen.
    properties: { pciProperties: { type: list, entry_schema: { type: policy.data.pciProperties_properties } } }
  onap.policies.optimization.resource.Vim_fit:
    version: 1.0.0
    derived_from: onap.policies.optimization.Resource
    description: The capacity that a cloud must have free.
    properties:
      applicableResources: *texts
      capacityProperties: { type: policy.data.capacityProperties_properties }
  onap.policies.optimization.resource.VnfPolicy:
    version: 1.0.0
    derived_from: onap.policies.optimization.Resource
    description: Where in the inventory the candidates for a resource are.
    properties:
      applicableResources: *texts
      vnfProperties: { type: list, entry_schema: { type: policy.data.vnfProperties_properties } }

data_types:
  policy.data.queryProperties_properties:
    <<: *record
    properties: { attribute: *text, value: *text, attribute_location: *text }
  policy.data.subscriberProperties_properties:
    <<: *record
    properties:
      subscriberName: &needed { type: list, required: true, entry_schema: { type: string } }
      subscriberRole: *needed
      provStatus: *needed
  policy.data.affinityProperties_properties:
    <<: *record
    properties: { category: *text, qualifier: { type: string, constraints: [valid_values: [same, different]] } }
  policy.data.distanceProperties_properties:
    <<: *record
    properties: { locationInfo: *text, distance: { type: policy.data.distance_properties } }
  policy.data.distance_properties:
    <<: *record
    properties: { value: *text, operator: *texts, unit: *texts }
  policy.data.flavorFeatures_properties:
    <<: *record
    properties:
      id: *text
      type: *text
      directives: { type: list, entry_schema: { type: policy.data.directives_properties } }
      flavorProperties: { type: list, entry_schema: { type: policy.data.flavorProperties_properties } }
  policy.data.directives_properties:
    <<: *record
    properties:
      type: *text
      attributes: { type: list, entry_schema: { type: policy.data.directives_attributes_properties } }
  policy.data.directives_attributes_properties:
    <<: *record
    properties: { attribute_name: *text, attribute_value: *text }
  policy.data.flavorProperties_properties:
    <<: *record
    properties:
      hpa-feature: *text
      hpa-version: *text
      mandatory: *text
      architecture: *text
      score: *text
      directives: { type: list, entry_schema: { type: policy.data.directives_properties } }
      hpa-feature-attributes: { type: list, entry_schema: { type: policy.data.hpa-feature-attributes_properties } }
  policy.data.hpa-feature-attributes_properties:
    <<: *record
    properties: { hpa-attribute-key: *text, hpa-attribute-value: *text, operator: *texts, unit: *text }
  policy.data.objectiveParameter_properties:
    <<: *record
    properties:
      operator: *texts
      parameterAttributes: { type: list, entry_schema: { type: policy.data.parameterAttributes_properties } }
  policy.data.parameterAttributes_properties:
    <<: *record
    properties:
      resources: *text
      customerLocationInfo: *text
      parameter: *text
      weight: *text
      operator: *texts
  policy.data.pciProperties_properties:
    <<: *record
    properties:
      algoCategory: *text
      pciOptmizationAlgoName: *text
      pciOptimizationNwConstraint: *text
      pciOptimizationPriority: *text
      pciOptimizationTimeConstraint: *text
  policy.data.capacityProperties_properties:
    <<: *record
    properties: { controller: *text, request: *text }
  policy.data.vnfProperties_properties:
    <<: *record
    properties: { inventoryProvider: *text, serviceType: *text, customerId: *text, inventoryType: *texts }
