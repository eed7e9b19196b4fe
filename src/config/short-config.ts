// The short config. It is checked against a schema of its own, and then read as the engine config that it stands for.
import { resolve } from 'node:path'
import { formatPosition, Report } from '../errors/diagnostics.ts'
import { type DocumentNode, reportRepeatedKeys } from '../text/document.ts'
import { assembleConfig, type EngineConfig, isShortConfig, readEngineConfig } from './engine-config.ts'
import { type Environment, expandVariables } from './environment.ts'
import { reportProblem, type SchemaProblem, schemaProblems } from './json-schema.ts'
import { readSchema } from './schema-files.ts'
import { readShortSection, type ShortScope } from './short-handlers.ts'

/** The process settings that name files. */
const PATH_SETTINGS = ['dataDir', 'decisionFile', 'plugins', 'redisCaFile', 'redisCertFile', 'redisKeyFile']

const HAS_NO_VALUE = 'has no value'

/** The parameters that a carrier's own checks may name, as they are spelt here. */
const SPELLINGS = new Map(
  Object.entries({
    bootstrapServers: 'brokers',
    consumerTopicList: 'topic',
    producerTopic: 'topic',
    groupId: 'group',
    httpHeaders: 'headers',
    httpCodeFilter: 'ok',
    httpTimeout: 'timeout',
    sendTimeout: 'timeout',
    pollInterval: 'every',
    userName: 'user',
  }),
)

/** The result can be used only if the report holds no error. Without a folder, paths are left to the file root. */
export function readEitherConfig(
  node: DocumentNode,
  environment: Environment,
  folder: string | undefined,
  report: Report,
): EngineConfig {
  if (!isShortConfig(node)) return readEngineConfig(node, environment, report)
  const found = new Report()
  const config = readShortConfig(node, environment, folder, found)
  passOn(found, report)
  return config
}

function readShortConfig(
  source: DocumentNode,
  environment: Environment,
  folder: string | undefined,
  report: Report,
): EngineConfig {
  // In a TOSCA policy, that member holds the model.
  const ignored = source.name === 'the file' ? [] : ['engineServiceParameters']
  // A section is null when all its lines are comments.
  const sections = source.members().filter(({ name, present }) => present && !ignored.includes(name))
  const node = source.derive(Object.fromEntries(sections.map((section) => [section.name, section])))
  reportRepeatedKeys(node, 'error', report)
  expandVariables(node, environment, report)
  const faultsIn = checkMembers(node, report)

  const path = (name: DocumentNode): DocumentNode =>
    folder === undefined || typeof name.value !== 'string' || name.value === '-'
      ? name
      : name.derive(resolve(folder, name.value))
  const scope: ShortScope = { path, faultsIn, report }
  const handlers = (['input', 'output', 'service'] as const).flatMap((role) => readShortSection(node, role, scope))

  const runtime = node.get('runtime')
  const paths = (names: DocumentNode) =>
    names.derive(Array.isArray(names.value) ? names.items().map(path) : path(names))
  for (const setting of runtime.members().filter(({ name }) => PATH_SETTINGS.includes(name)))
    runtime.set(setting.name, paths(setting).toData(), setting.at)
  const taskParameters = node
    .get('parameters')
    .members()
    .map((value) => value.derive({ key: value.name, value }))
  const service = { name: node.get('name'), engineParameters: { taskParameters } }
  const config = assembleConfig(node.derive({ engineServiceParameters: service, runtime }), handlers, report, 'error')
  return { ...config, short: node }
}

/** Reports what does not fit the schema. The result gives the faults within the member at a path. */
function checkMembers(node: DocumentNode, report: Report): ShortScope['faultsIn'] {
  // The schema would take null for false, or for empty text.
  const empty = emptyMembers(node).map((path) => ({ path, message: HAS_NO_VALUE, hint: 'give it one, or remove it' }))
  const problems = [...empty, ...schemaProblems('config', node.value).map((problem) => misplaced(problem, node))]
  for (const problem of problems) reportProblem(problem, node, report, 'error')
  return (...start) => problems.filter(({ path }) => start.every((step, depth) => path[depth] === step))
}

/** It is easy to put a handler's setting into its carrier's section, or the other way round. */
function misplaced(problem: SchemaProblem, node: DocumentNode): SchemaProblem {
  const [section = '', entry = '', member = '', inner, deeper] = problem.path
  if (!problem.unknown || deeper !== undefined) return problem
  const { definitions = {} } = readSchema('config')
  const ofHandler = definitions[section.slice(0, -1)]?.properties ?? {}
  const has = (carrier: string): boolean =>
    Object.hasOwn(definitions[ofHandler[carrier]?.$ref?.split('/').at(-1) ?? '']?.properties ?? {}, member)
  if (inner !== undefined) {
    if (inner === 'url' && member === 'http') return { ...problem, hint: 'to ask a URL for events, use "poll"' }
    return Object.hasOwn(ofHandler, inner) ? { ...problem, hint: `move it out of "${member}"` } : problem
  }
  const holder = node
    .get(section, entry)
    .members()
    .find(({ name }) => has(name))
  return holder ? { ...problem, hint: `move it into "${holder.name}"` } : problem
}

function emptyMembers(node: DocumentNode, path: readonly string[] = []): (readonly string[])[] {
  if (node.value === null) return [path]
  const keys = typeof node.value === 'object' ? Object.keys(node.value) : []
  return keys.flatMap((key) => emptyMembers(node.get(key), [...path, key]))
}

/** The hint of a member with a pattern says in words what that is. */
const respelt = (text: string): string =>
  text
    .replace(/must match pattern .*/, 'is not written as it must be')
    .replace('must NOT have fewer than 1 items', 'is empty')
    .replace(/\w+/g, (word) => SPELLINGS.get(word) ?? word)

/** A value that is missing, or that a variable was to give, is wrong in every other way too. */
function passOn(found: Report, report: Report): void {
  const problems = found.list('error', 'warning')
  const causes = problems.filter(({ code, message }) => code === 'unset-variable' || message.endsWith(HAS_NO_VALUE))
  const explained = new Set(causes.map(({ at }) => formatPosition(at)))
  for (const problem of problems) {
    const { code, message, hint, at } = problem
    if (!causes.includes(problem) && explained.has(formatPosition(at))) continue
    report.add(
      code === 'unknown-setting' ? problem : { ...problem, message: respelt(message), hint: hint && respelt(hint) },
    )
  }
}
