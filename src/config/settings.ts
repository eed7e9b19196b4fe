// Process settings. A flag beats a PDPA_ variable, which beats the config's `runtime` section.
import { availableParallelism } from 'node:os'
import { PdpaError } from '../errors/errors.ts'
import type { Environment } from './environment.ts'
import { schemaProblems } from './json-schema.ts'
import { flagOf, SETTING_NAMES, type SettingName, variableOf } from './setting-names.ts'

export interface GivenSettings {
  readonly redisUrl?: string
  readonly redisPassword?: string
  readonly redisCaFile?: string
  readonly redisCertFile?: string
  readonly redisKeyFile?: string
  readonly redisSentinelUser?: string
  readonly redisSentinelPassword?: string
  readonly redisReplicas?: number
  readonly redisAcceptLoss?: readonly ('eviction' | 'restart' | 'crash')[]
  readonly namespace?: string
  readonly dataDir?: string
  readonly albumScope?: 'EPHEMERAL'
  readonly workers?: number
  readonly httpHost?: string
  readonly httpPort?: number
  readonly logLevel?: string
  readonly logicTimeoutMs?: number
  readonly timerWaitMs?: number
  readonly drainTimeoutMs?: number
  readonly delivery?: 'at-least-once' | 'exactly-once'
  readonly javascript?: 'rhino' | 'nashorn'
  readonly plugins?: readonly string[]
  readonly deadLetterOutput?: string
  readonly decisionOutput?: string
  readonly decisionFile?: string
  readonly decisionSample?: number
  readonly decisionMask?: readonly string[]
  readonly keptHeaders?: readonly string[]
  readonly keptProperties?: readonly string[]
  readonly statusTopic?: string
  readonly statusServers?: readonly string[]
  readonly statusIntervalMs?: number
  readonly pdpGroup?: string
  readonly papFormat?: 'camelCase' | 'snake_case'
  readonly fileRoot?: string
  readonly policyVariables?: readonly string[]
  readonly albums?: Readonly<Record<string, { readonly scope?: string; readonly ttlMs?: number }>>
}

const DEFAULTS = {
  namespace: 'default',
  workers: availableParallelism(),
  httpHost: '127.0.0.1',
  logLevel: 'info',
  logicTimeoutMs: 1000,
  timerWaitMs: 300_000,
  // Kubernetes kills a pod 30 seconds after asking it to stop.
  drainTimeoutMs: 20_000,
}

/** In a flag or a variable, commas separate their items. */
const LISTS: readonly SettingName[] = [
  'redisAcceptLoss',
  'plugins',
  'decisionMask',
  'keptHeaders',
  'keptProperties',
  'statusServers',
  'policyVariables',
]

/** These two are not in `Settings`, because it matters whether they were given. */
export const DEFAULT_DATA_DIR = '.pdpa'
export const DEFAULT_HTTP_PORT = 6969

export type Settings = GivenSettings & Readonly<typeof DEFAULTS>
export type SettingFlags = Readonly<Partial<Record<SettingName, string>>>

export function resolveSettings(flags: SettingFlags, environment: Environment, section: GivenSettings = {}): Settings {
  const given: Record<string, unknown> = {}
  for (const name of SETTING_NAMES) {
    // An empty variable is how deployment tools say "not set".
    const value = flags[name] ?? (environment[variableOf(name)] || undefined)
    if (value === undefined) continue
    if (LISTS.includes(name)) given[name] = value.split(',').flatMap((item) => item.trim() || [])
    else given[name] = name === 'logLevel' ? value.toLowerCase() : value
  }
  const [problem] = Object.keys(given).length > 0 ? schemaProblems('runtime', given) : []
  if (problem) {
    const name = problem.path[0] as SettingName
    const [code, source] =
      flags[name] === undefined ? ['bad-input' as const, variableOf(name)] : ['bad-call' as const, flagOf(name)]
    throw new PdpaError(code, `${source} ${problem.message}`, { hint: problem.hint })
  }
  return { ...DEFAULTS, ...section, ...given }
}
