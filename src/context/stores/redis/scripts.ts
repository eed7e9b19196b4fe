import { readFileSync } from 'node:fs'
import type { Redis } from 'ioredis'

const SCRIPTS = [
  'add-dead-letters',
  'check-permissions',
  'claim-lane',
  'commit',
  'drop-album',
  'hold-backup',
  'lock',
  'renew-lane',
  'reserve-ids',
  'restore-items',
  'set-ttl',
  'start-backup',
  'trim-outbox',
  'unlock',
] as const
export type Script = (typeof SCRIPTS)[number]
export type ScriptArguments = readonly (string | number | Buffer)[]

function readScript(name: string): string {
  const source = readFileSync(new URL(`./lua/${name}.lua`, import.meta.url), 'utf8')
  return source.replace(/^-- include (\S+)$/gm, (_, part) => readScript(part))
}

const SOURCES = SCRIPTS.map((name) => [name, readScript(name)] as const)

export function defineScripts(redis: Redis): void {
  for (const [name, lua] of SOURCES) redis.defineCommand(`pdpa-${name}`, { lua })
}

export function runScript<T>(redis: Redis, script: Script, keys: readonly string[], args: ScriptArguments): Promise<T> {
  return Reflect.get(redis, `pdpa-${script}`).call(redis, keys.length, keys, args)
}
