// Loads a bundle into a realm of its own, and runs its exports.
import vm from 'node:vm'
import { PdpaError } from '../../../errors/errors.ts'
import { NO_IO_HINT } from '../../../model/bundles.ts'
import { currentExecution, Execution, LOG_LEVELS, withinExecution } from '../../execution.ts'
import { framesOf, openSandbox, type Sandbox, SCRIPT_NAME } from '../../sandbox.ts'
import { GLOBALS, lentModule } from '../globals.ts'
import { instrument, JOURNAL } from './instrument.ts'
import { Journal } from './journal.ts'
import type { ParsedBundle } from './parse.ts'

/** A bundle must load alike on every thread and every day, so its clock and its random numbers are fixed meanwhile. */
const LOADING = { now: 0, seed: [1, 2, 3, 4], log: { threshold: LOG_LEVELS.length, write() {} } }
/** An error in a package should still show the line of ours that led to it. */
const STACK_FRAMES = 50

function refusePromise(): never {
  throw new PdpaError('bad-value', 'logic cannot be asynchronous, and this needs a Promise')
}

/** Packages ask whether a value is a promise, and some look at a sample as they load. Nothing can wait for one. */
function promiseStandIn(): object {
  const refusing = (...names: string[]): object => Object.fromEntries(names.map((name) => [name, refusePromise]))
  const prototype = { ...refusing('then', 'catch', 'finally'), [Symbol.toStringTag]: 'Promise' }
  const resolve = (): object =>
    currentExecution().surroundings === LOADING ? Object.create(prototype) : refusePromise()
  const statics = { ...refusing('all', 'allSettled', 'any', 'race', 'reject'), resolve, prototype }
  return Object.freeze(Object.assign(refusePromise.bind(undefined), statics))
}

function requireLent(name: string): object {
  const module = lentModule(name)
  if (module) return module
  throw new PdpaError('bad-value', `logic cannot import "${name}"; ${NO_IO_HINT}`)
}

export class LoadedBundle {
  readonly #imports: ReadonlyMap<string, unknown>
  readonly #instrumented: ReturnType<typeof instrument>
  #loaded: { readonly journal: Journal; readonly exports: ReadonlyMap<string, unknown> } | undefined
  #execution: Execution | undefined

  constructor(parsed: ParsedBundle) {
    this.#imports = parsed.imports.values
    this.#instrumented = instrument(parsed)
  }

  /** Runs the top of each module, and gives the exports. Throws what the modules throw. */
  load(): ReadonlyMap<string, unknown> {
    const realm: Sandbox = openSandbox(() => ({ ...GLOBALS, Promise: promiseStandIn() }))
    // zod would compile each schema as it is first used, and so again in every execution.
    Object.assign(realm, { self: realm, __zod_globalConfig: { jitless: true } })
    realm.Error.stackTraceLimit = STACK_FRAMES
    const journal = new Journal(realm)
    const given = new Map([['require', requireLent], ...this.#imports, [JOURNAL, journal]])
    const options = { parsingContext: realm, filename: SCRIPT_NAME, lineOffset: -1 }
    const body = vm.compileFunction(`'use strict';\n${this.#instrumented.code}`, [...given.keys()], options)
    const exports = new Map<string, unknown>(withinExecution(new Execution(0, LOADING), () => body(...given.values())))
    journal.seal([Object.freeze(realm), realm.Date.prototype, ...exports.values()])
    this.#loaded = { journal, exports }
    return exports
  }

  /** The states of one execution share what they change in the modules, since their fields and items may hold it. */
  run(exportName: string, executor: object): unknown {
    const execution = currentExecution()
    if (execution !== this.#execution && !this.#loaded?.journal.rollBack()) this.load()
    this.#execution = execution
    const main = this.#loaded?.exports.get(exportName) as (executor: object) => unknown
    return main(executor)
  }

  /** The places in the bundle at which this was thrown, from the innermost call outwards. */
  placesOf(thrown: unknown): [line: number, column: number][] {
    return framesOf(thrown).map(([line, column]) => [line, this.#instrumented.sourceColumn(line, column)])
  }
}
