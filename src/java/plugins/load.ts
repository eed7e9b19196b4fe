// Plugins stand in for the class path. Each thread loads them for itself, once, before it compiles a model.
import { statSync } from 'node:fs'
import { pathToFileURL } from 'node:url'
import { types } from 'node:util'
import { fileError, messageOf, PdpaError } from '../../errors/errors.ts'
import { describeValue } from '../../values/describe.ts'
import { findClass } from '../jdk/classes.ts'
import { schemaClasses } from '../values/java-schema.ts'
import { definePluginClass, type PluginClass } from './classes.ts'
import { definePluginLogic, hasPluginLogic, type PluginLogic } from './logic.ts'

/** What a plugin's default export is called with. Whatever is here is promised for good. */
export interface PluginApi {
  defineClass(className: string, type: PluginClass): void
  defineLogic(className: string, logic: PluginLogic): void
  /** One of our classes, or of an earlier plugin's. */
  type(className: string): unknown
}

const JAVA_NAME = /^(?:[\p{L}_][\p{L}\d_]*\.)+[\p{L}_][\p{L}\d_$]*$/u

const wrong = (message: string, hint?: string): PdpaError => new PdpaError('bad-input', message, { hint })

function checkName(className: unknown, isTaken: (name: string) => boolean): void {
  if (typeof className !== 'string' || !JAVA_NAME.test(className)) {
    throw wrong(`${describeValue(className)} is not the full name of a class`, 'write it as in com.example.Alarm')
  }
  if (isTaken(className)) throw wrong(`${className} is already defined`)
}

const API: PluginApi = Object.freeze({
  defineClass(className: string, type: PluginClass) {
    checkName(className, (name) => findClass(name) !== undefined || schemaClasses().includes(name))
    if (typeof type !== 'function' || !type.prototype) throw wrong(`${className} must be a class`)
    definePluginClass(className, type)
  },
  defineLogic(className: string, logic: PluginLogic) {
    checkName(className, hasPluginLogic)
    if (typeof logic !== 'function' || types.isAsyncFunction(logic)) {
      throw wrong(`the logic ${className} must be a synchronous function`)
    }
    definePluginLogic(className, logic)
  },
  type(className: string) {
    const type = findClass(className)
    if (type) return type
    throw wrong(`the class ${className} is not available`, 'name the plugin that defines it first')
  },
})

const loaded = new Map<string, Promise<void>>()

/** Loads the modules at these full paths, in order. */
export async function installPlugins(files: readonly string[]): Promise<void> {
  for (const file of files) {
    if (!loaded.has(file)) loaded.set(file, loadPlugin(file))
    await loaded.get(file)
  }
}

async function loadPlugin(file: string): Promise<void> {
  try {
    statSync(file)
  } catch (error) {
    throw fileError('load the plugin', file, error)
  }
  const url = pathToFileURL(file).href
  try {
    const { default: install } = await import(url)
    if (typeof install !== 'function') {
      throw wrong(
        'its default export is not a function',
        'write export default function (java) { … } (docs/how-to/plugins.md)',
      )
    }
    await install(API)
  } catch (cause) {
    const line = /^:\d+/.exec(String(Object(cause).stack).split(url)[1] ?? '')?.[0] ?? ''
    const hint =
      cause instanceof PdpaError
        ? cause.hint
        : cause instanceof SyntaxError
          ? `"node --check ${file}" shows where`
          : undefined
    throw new PdpaError('bad-input', `${file}${line}: cannot load the plugin: ${messageOf(cause)}`, { hint, cause })
  }
}
