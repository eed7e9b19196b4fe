// The least that APEX needs to run a model: its plugins, with JSON events from stdin and to stdout.
import type { Position, Report } from '../../errors/diagnostics.ts'
import { suggest } from '../../errors/suggest.ts'
import type { JsonObject } from '../../text/json.ts'
import { ECMASCRIPT, logicSites } from '../logic-sites.ts'
import type { Model } from '../model.ts'

const APEX = 'org.onap.policy.apex'

const EXECUTOR_CLASSES: ReadonlyMap<string, string> = new Map([
  ['JAVA', `${APEX}.plugins.executor.java.JavaExecutorParameters`],
  ['JAVASCRIPT', `${APEX}.plugins.executor.javascript.JavascriptExecutorParameters`],
  ['JRUBY', `${APEX}.plugins.executor.jruby.JrubyExecutorParameters`],
  ['JYTHON', `${APEX}.plugins.executor.jython.JythonExecutorParameters`],
  ['MVEL', `${APEX}.plugins.executor.mvel.MvelExecutorParameters`],
])

const SCHEMA_CLASSES: ReadonlyMap<string, string> = new Map([
  ['Avro', `${APEX}.plugins.context.schema.avro.AvroSchemaHelperParameters`],
  ['Java', `${APEX}.context.impl.schema.java.JavaSchemaHelperParameters`],
  ['Json', `${APEX}.plugins.context.schema.json.JsonSchemaHelperParameters`],
])

const CONSOLE_HANDLER: JsonObject = {
  carrierTechnologyParameters: { carrierTechnology: 'FILE', parameters: { standardIo: true } },
  eventProtocolParameters: { eventProtocol: 'JSON' },
}

interface FlavourUse {
  readonly flavour: string
  readonly at: Position
}

export function consoleConfig(model: Model, report: Report): JsonObject {
  const logic = logicSites(model).flatMap(({ logic }) => (logic.flavour === ECMASCRIPT ? [] : logic))
  const schemas = model.schemas.map(({ flavour, key }) => ({ flavour, at: key.at }))
  return {
    engineServiceParameters: {
      name: model.key.name,
      version: model.key.version,
      id: 1,
      instanceCount: 1,
      engineParameters: {
        executorParameters: plugins(logic, EXECUTOR_CLASSES, report),
        contextParameters: {
          parameterClassName: `${APEX}.context.parameters.ContextParameters`,
          schemaParameters: plugins(schemas, SCHEMA_CLASSES, report),
        },
      },
    },
    eventInputParameters: { stdin: CONSOLE_HANDLER },
    eventOutputParameters: { stdout: CONSOLE_HANDLER },
  }
}

function plugins(uses: readonly FlavourUse[], classes: ReadonlyMap<string, string>, report: Report): JsonObject {
  const parameters: JsonObject = {}
  for (const { flavour, at } of uses) {
    const parameterClassName = classes.get(flavour)
    if (parameterClassName) {
      parameters[flavour] = { parameterClassName }
    } else {
      const hint = `name its plugin in a config of your own, or ${suggest(flavour, classes.keys())}`
      report.warning('no-plugin', `APEX has no plugin for flavour "${flavour}"`, at, hint)
    }
  }
  return parameters
}
