import type { Side } from '../carriers/declaration.ts'
import type { Report, Severity } from '../errors/diagnostics.ts'
import { type DocumentNode, reportRepeatedKeys } from '../text/document.ts'
import { type Environment, expandVariables } from './environment.ts'
import { checkCarrier, type Handler, readHandler, textIn } from './handlers.ts'
import { checkSchema } from './json-schema.ts'
import { checkPeers } from './peers.ts'
import { readServices } from './services.ts'
import type { GivenSettings } from './settings.ts'

export interface TaskParameterSetting {
  readonly key: string
  readonly value: string
  readonly taskId: string | undefined
  /** For positions. */
  readonly node: DocumentNode
}

export const PERIODIC_EVENT = 'PERIODIC_EVENT'

/** APEX's engine-service config, or the one that a short config stands for. */
export interface EngineConfig {
  readonly node: DocumentNode
  /** The short config, if it was one. */
  readonly short?: DocumentNode
  readonly name: string | undefined
  readonly version: string | undefined
  readonly instanceCount: number | undefined
  /** The time between periodic events, if there are any. */
  readonly periodMs: number | undefined
  readonly taskParameters: readonly TaskParameterSetting[]
  readonly inputs: readonly Handler[]
  /** Services are among these. */
  readonly outputs: readonly Handler[]
  readonly javaProperties: Readonly<Record<string, string>>
  readonly runtime: GivenSettings
}

/** A file of tests has a `policy` too, and so have some TOSCA policies that are not ours. */
export function isShortConfig(node: DocumentNode): boolean {
  const [policy, inputs] = [node.get('policy').present, node.get('inputs').present]
  return node.name === 'the file' ? inputs || (policy && !node.get('cases').present) : policy && inputs
}

export function isConfigDocument(document: DocumentNode): boolean {
  const members = ['engineServiceParameters', 'eventInputParameters', 'eventOutputParameters']
  return members.some((name) => document.get(name).present) || isShortConfig(document)
}

/** The result can be used only if the report holds no error. */
export function readEngineConfig(node: DocumentNode, environment: Environment, report: Report): EngineConfig {
  reportRepeatedKeys(node, 'warning', report)
  dropNulls(node)
  expandVariables(node, environment, report)
  checkSchema('engine-config', node, report, node.value ?? {})
  const read = (member: string, side: Side) =>
    node
      .get(member)
      .members()
      .map((entry) => readHandler(entry, side, report))
  const handlers = [
    ...read('eventInputParameters', 'input'),
    ...read('eventOutputParameters', 'output'),
    ...readServices(node, report),
  ]
  return assembleConfig(node, handlers, report, 'warning')
}

/** Takes the handlers as they were read, with gaps for those that could not be. */
export function assembleConfig(
  node: DocumentNode,
  handlers: readonly (Handler | undefined)[],
  report: Report,
  ofUnknown: Severity,
): EngineConfig {
  const runtime = node.get('runtime')
  const runtimeFits = runtime.present && checkSchema('runtime', runtime, report, runtime.value, ofUnknown)
  const all = handlers.filter((handler) => !!handler)
  const [inputs, outputs] = [all.filter(({ side }) => side === 'input'), all.filter(({ side }) => side === 'output')]
  for (const handler of all) checkCarrier(handler, all, report)
  // A peer that could not be read would seem to be missing.
  if (all.length === handlers.length) {
    for (const handler of all) checkPeers(handler, handler.side === 'input' ? outputs : inputs, report)
  }

  const service = node.get('engineServiceParameters')
  return {
    node,
    name: textIn(service.get('name')),
    version: textIn(service.get('version')),
    instanceCount: Number(service.get('instanceCount').value) || undefined,
    periodMs: Number(service.get('periodicEventPeriod').value) || undefined,
    taskParameters: service
      .get('engineParameters', 'taskParameters')
      .items()
      .map((item) => ({
        key: String(item.get('key').value),
        value: String(item.get('value').value),
        taskId: textIn(item.get('taskId')),
        node: item,
      })),
    inputs,
    outputs,
    javaProperties: Object.fromEntries(node.get('javaProperties').items().map(readJavaProperty)),
    runtime: runtimeFits ? (runtime.value as GivenSettings) : {},
  }
}

/** To APEX, a member that is null is one that was not given. In a model or an Avro schema it is a value. */
export function dropNulls(node: DocumentNode): void {
  for (const member of node.members().filter(({ name }) => name !== 'policy_type_impl' && name !== 'schema')) {
    if (member.value === null) Reflect.deleteProperty(Object(node.value), member.name)
    else for (const item of member.items()) dropNulls(item)
  }
}

function readJavaProperty(pair: DocumentNode): [string, string] {
  const [key, value] = [String(pair.get(0).value), String(pair.get(1).value)]
  return [key, /password/i.test(key) ? Buffer.from(value, 'base64').toString() : value]
}
