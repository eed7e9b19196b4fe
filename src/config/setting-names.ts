export const REDIS_SETTING_NAMES = [
  'redisUrl',
  'redisPassword',
  'redisCaFile',
  'redisCertFile',
  'redisKeyFile',
  'redisSentinelUser',
  'redisSentinelPassword',
  'redisReplicas',
  'redisAcceptLoss',
] as const

/** The settings that have a flag and a variable. `schemas/runtime.schema.json` describes them. */
export const SETTING_NAMES = [
  ...REDIS_SETTING_NAMES,
  'namespace',
  'dataDir',
  'albumScope',
  'workers',
  'httpHost',
  'httpPort',
  'logLevel',
  'logicTimeoutMs',
  'drainTimeoutMs',
  'timerWaitMs',
  'delivery',
  'javascript',
  'plugins',
  'deadLetterOutput',
  'decisionOutput',
  'decisionFile',
  'decisionSample',
  'decisionMask',
  'keptHeaders',
  'keptProperties',
  'statusTopic',
  'statusServers',
  'statusIntervalMs',
  'pdpGroup',
  'papFormat',
  'fileRoot',
  'policyVariables',
] as const

export type SettingName = (typeof SETTING_NAMES)[number]

export const flagOf = (name: string): string => `--${name.replace(/[A-Z]/g, '-$&').toLowerCase()}`
export const variableOf = (name: string): string => `PDPA_${name.replace(/[A-Z]/g, '_$&').toUpperCase()}`
