import { readdirSync, readFileSync } from 'node:fs'
import { basename } from 'node:path'
import type { Redis } from 'ioredis'

const FOLDER = new URL('./lua/', import.meta.url)

/** The name of a file in that folder, without its ending. */
export type Script = string
export type ScriptArguments = readonly (string | number | Buffer)[]

function readScript(name: string): string {
  const source = readFileSync(new URL(`${name}.lua`, FOLDER), 'utf8')
  return source.replace(/^-- include (\S+)$/gm, (_, part) => readScript(part))
}

const SOURCES = readdirSync(FOLDER)
  .map((file) => basename(file, '.lua'))
  .map((name) => [name, readScript(name)] as const)

export function defineScripts(redis: Redis): void {
  for (const [name, lua] of SOURCES) redis.defineCommand(`pdpa-${name}`, { lua })
}

export function runScript<T>(redis: Redis, script: Script, keys: readonly string[], args: ScriptArguments): Promise<T> {
  return Reflect.get(redis, `pdpa-${script}`).call(redis, keys.length, keys, args)
}
