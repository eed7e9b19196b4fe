// One policy works through a file under `pdpa serve`, while the others wait for requests.
import { fileConfig, fileToFile } from '../contestants/files.js'
import { checkAnswer, restConfig } from '../contestants/rest.js'
import { compiledModel, pdpa, writeJson } from '../programs.js'
import { ONE_STATE } from '../workloads.js'

const TYPE = { name: 'onap.policies.native.Apex', version: '1.0.0' }
const NO_PAP = [{ topic: 'none', servers: ['127.0.0.1'], topicCommInfrastructure: 'NOOP' }]

const pdpConfig = (port) => ({
  restServerParameters: { host: '127.0.0.1', port },
  pdpStatusParameters: { pdpGroup: 'bench', pdpType: 'apex', timeIntervalMs: 120_000, supportedPolicyTypes: [TYPE] },
  topicParameterGroup: { topicSources: NO_PAP, topicSinks: NO_PAP },
})

function policyFlag(run, name, handlers) {
  const model = compiledModel(run, ONE_STATE)
  // A model of its own, since threads would share one compiled copy of the same model.
  const engineServiceParameters = {
    name,
    policy_type_impl: JSON.parse(JSON.stringify(model).replaceAll('OneState', name)),
  }
  const properties = { engineServiceParameters, ...handlers }
  const policy = { name, version: '1.0.0', type: TYPE.name, type_version: TYPE.version, properties }
  const tosca = {
    tosca_definitions_version: 'tosca_simple_yaml_1_1_0',
    topology_template: { policies: [{ [name]: policy }] },
  }
  return ['-p', writeJson(run, tosca)]
}

function serving(policies) {
  const idle = Array.from({ length: policies - 1 }, (_, index) => `Idle${index}`)
  function program(run, ...files) {
    const flags = [
      ...idle.flatMap((name) => policyFlag(run, name, restConfig(run.ports.rest))),
      // They are deployed in order, so this one starts when the others are there.
      ...policyFlag(run, 'Busy', fileConfig(...files)),
    ]
    const args = ['serve', '-c', writeJson(run, pdpConfig(run.ports.probes)), '--state', 'ACTIVE', ...flags]
    return pdpa(run, args, { PDPA_DATA_DIR: run.path('data') })
  }
  async function beforeEnd(run) {
    for (const name of idle) await checkAnswer(run, `/apex/${name}/in/EventIn`)
  }
  return fileToFile(`pdpa serve with ${policies}`, ONE_STATE, program, { signal: 'SIGTERM', beforeEnd })
}

export default [
  { title: '100 policies deployed, against one', subject: serving(100), baseline: serving(1), atLeast: 0.9 },
]
