import { checkKafkaProperties } from '../carriers/kafka/rules.ts'
import { serverIdentity } from '../carriers/rest-server/tls.ts'
import type { Environment } from '../config/environment.ts'
import { schemaProblems } from '../config/json-schema.ts'
import { readSchema } from '../config/schema-files.ts'
import { flagOf, variableOf } from '../config/setting-names.ts'
import { Report } from '../errors/diagnostics.ts'
import { PdpaError } from '../errors/errors.ts'
import type { Identity } from '../ops/key-stores.ts'
import type { Log } from '../ops/log.ts'
import type { Channel } from '../pdp/channel.ts'
import { readText } from '../text/decode.ts'
import { DocumentNode } from '../text/document.ts'
import { describeProblem } from './refusal.ts'

/** `schemas/control/settings.schema.json` describes them, and has their defaults. */
export interface ControlSettings {
  readonly databaseUrl?: string
  readonly kafkaBrokers?: string
  readonly kafkaPropertiesFile?: string
  readonly pdpTopic: string
  readonly notificationTopic: string
  readonly heartbeatMs: number
  readonly replyTimeoutMs: number
  readonly maxBodyBytes: number
  readonly operationRetentionDays: number
  readonly certificateFile?: string
  readonly keyFile?: string
}

export function resolveControlSettings(
  flags: Partial<Record<string, unknown>>,
  environment: Environment,
): ControlSettings {
  const names = Object.keys(readSchema('control/settings').properties ?? {})
  const given = names.map((name) => [name, flags[name] ?? (environment[variableOf(name)] || undefined)])
  const settings = Object.fromEntries(given.filter(([, value]) => value !== undefined))
  const [problem] = schemaProblems('control/settings', settings)
  if (!problem) return settings
  const [name = ''] = problem.path
  const isFlag = flags[name] !== undefined
  const message = `${isFlag ? flagOf(name) : variableOf(name)} ${problem.message}`
  throw new PdpaError(isFlag ? 'bad-call' : 'bad-input', message, { hint: problem.hint })
}

export function identityOf(parameters: ControlSettings): Identity | undefined {
  if (parameters.certificateFile !== undefined) return serverIdentity({ parameters, javaProperties: {}, fileRoot: '.' })
  if (parameters.keyFile === undefined) return undefined
  throw new PdpaError('bad-input', 'a key needs its certificate', { hint: 'set PDPA_CERTIFICATE_FILE' })
}

/** A comment, or else a line with all that a backslash continues it by, as one often does in sasl.jaas.config. */
const LINE = /^[ \t]*(?:[#!].*|(?:\\\r?\n|\\.|[^\\\r\n])+)/gm
const ESCAPES: Readonly<Record<string, string>> = { t: '\t', n: '\n', r: '\r', f: '\f' }

/** Java writes a backslash before each "=", ":" and backslash of a value, and a number for what is not ASCII. */
const unescaped = (value: string): string =>
  value.replace(/\\(?:u([\da-fA-F]{4})|(.))/g, (_, code: string | undefined, character: string) =>
    code ? String.fromCharCode(Number.parseInt(code, 16)) : (ESCAPES[character] ?? character),
  )

export function readKafkaProperties(file: string, log: Log): [string, string][] {
  const report = new Report()
  const properties = []
  const text = readText(file)
  for (const { 0: line, index } of text.matchAll(LINE)) {
    const at = { file, line: text.slice(0, index).split('\n').length, column: 1 }
    const whole = line.replace(/\\\r?\n[ \t]*/g, '').trim()
    const [, key, written = ''] = /^([^\s=:]+)\s*[=:]\s*(.*)$/.exec(whole) ?? []
    const value = unescaped(written)
    if (/^([#!]|$)/.test(whole)) continue
    if (key === undefined) report.error('bad-setting', 'this line is not name=value', at)
    // Each instance must hear every PDP, so none may share a group.
    else if (key !== 'group.id') properties.push({ key, given: new DocumentNode(value, at, key, new WeakMap()) })
  }
  checkKafkaProperties(properties, report)
  report.throwIfFailed()
  for (const warning of report.list('warning')) log.warn(describeProblem(warning))
  return properties.map(({ key, given }) => [key, String(given.value)])
}

export async function openTopics(
  settings: ControlSettings,
  log: Log,
): Promise<Record<'pdps' | 'notifications', Channel> | undefined> {
  const { kafkaBrokers, kafkaPropertiesFile, pdpTopic, notificationTopic } = settings
  if (kafkaBrokers === undefined) return undefined
  const { openKafkaChannel } = await import('../pdp/kafka-channel.ts')
  const properties = kafkaPropertiesFile === undefined ? [] : readKafkaProperties(kafkaPropertiesFile, log)
  const topic = (name: string) => ({ topic: name, servers: kafkaBrokers.split(','), properties, key: 'pdpa-control' })
  return {
    pdps: await openKafkaChannel(topic(pdpTopic), topic(pdpTopic), log),
    notifications: await openKafkaChannel(undefined, topic(notificationTopic), log),
  }
}
