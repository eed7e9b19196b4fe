import { isNativeError } from 'node:util/types'
import vm from 'node:vm'
import { currentExecution } from './execution.ts'
import { GUARD_KEY, GUARD_MEMBER, guardReads, withoutGuards } from './guard-reads.ts'
import { logicLogger } from './logger.ts'
import { guardKey, guardMember, noteBuiltIns } from './shared-objects.ts'

/** The global object of a realm for logic. It keeps out accidents, not attackers. */
export type Sandbox = typeof globalThis

// Each of these could run logic after its execution has ended, or block the thread.
const WITHHELD = ['Promise', 'Atomics', 'SharedArrayBuffer', 'WebAssembly', 'FinalizationRegistry', 'WeakRef']

// Album items and Java's arrays are made in our realm, and a script must take them for its own.
const SHARED_TYPES = [
  'Object',
  'Array',
  'Date',
  'Error',
  'Map',
  'Set',
  'RangeError',
  'TypeError',
  'ArrayBuffer',
  'Uint8Array',
] as const

type GlobalsFor = (realm: Sandbox) => Readonly<Record<string, unknown>>

/** It is frozen, so that no execution can leave a global behind for the next. */
export const createSandbox = (globalsFor: GlobalsFor): Sandbox => Object.freeze(openSandbox(globalsFor))

export function openSandbox(globalsFor: GlobalsFor): Sandbox {
  // An ordinary global object is many times faster to use than a contextified one, and can be frozen.
  const sandbox = vm.createContext(vm.constants.DONT_CONTEXTIFY) as Sandbox
  for (const name of WITHHELD) Reflect.deleteProperty(sandbox, name)
  noteBuiltIns(sandbox)
  addGuards(sandbox)
  for (const name of SHARED_TYPES) admitInstances(sandbox[name], globalThis[name])
  sandbox.Math.random = () => currentExecution().random()
  const console = Object.freeze({ ...logicLogger, log: logicLogger.info })
  return Object.assign(sandbox, { Date: withExecutionClock(sandbox.Date), console }, globalsFor(sandbox))
}

function addGuards(sandbox: Sandbox): void {
  // V8 inlines only what is in the caller's realm, so the test that nearly every read ends at is compiled there.
  const code = `return (value) =>
    (typeof value === 'object' ? value !== null && value.constructor?.prototype === value : typeof value === 'function')
      ? guard(value)
      : value`
  const guard: (value: unknown) => unknown = vm.compileFunction(code, ['guard'], { parsingContext: sandbox })(
    guardMember,
  )
  const { get } = sandbox.Reflect
  sandbox.Reflect.get = ((...args: Parameters<typeof get>) => guard(get(...args))) as typeof get
  Object.assign(sandbox, { [GUARD_MEMBER]: guard, [GUARD_KEY]: guardKey })
}

export const SCRIPT_NAME = 'policy-logic'
const FRAME = new RegExp(`^\\s+at .*${SCRIPT_NAME}:(\\d+):(\\d+)`, 'gm')

/** The lines and columns of logic in an error's stack, from the innermost call outwards. */
export function framesOf(thrown: unknown): [line: number, column: number][] {
  return Array.from(String(Object(thrown).stack).matchAll(FRAME), ([, line, column]) => [Number(line), Number(column)])
}

export interface SandboxedFunction {
  readonly call: (...args: unknown[]) => unknown
  /** The line and column of the source, from 1, at which this was thrown. */
  placeOf(thrown: unknown): [line: number, column: number] | undefined
}

/** Throws V8's `SyntaxError` if the source is not the body of a function with these parameters. */
export function compileInSandbox(
  sandbox: Sandbox,
  source: string,
  parameters: string[],
  { strict }: { strict: boolean },
): SandboxedFunction {
  const options = { parsingContext: sandbox, filename: SCRIPT_NAME, lineOffset: strict ? -1 : 0 }
  const compile = (body: string) =>
    vm.compileFunction(strict ? `'use strict';\n${body}` : body, parameters, options) as SandboxedFunction['call']
  // The source is compiled as it stands first, so that a syntax error is in its author's words.
  const unguarded = compile(source)
  const { code, sourceColumn } = guardReads(source)
  return {
    call: code === source ? unguarded : hidingGuards(compile(code)),
    placeOf(thrown) {
      const [line, column = 1] = framesOf(thrown)[0] ?? []
      return line === undefined ? undefined : [line, sourceColumn(line, column)]
    },
  }
}

function hidingGuards(call: SandboxedFunction['call']): SandboxedFunction['call'] {
  return (...args) => {
    try {
      return call(...args)
    } catch (error) {
      if (isNativeError(error) && error.name === 'TypeError')
        Reflect.set(error, 'message', withoutGuards(String(error.message)))
      throw error
    }
  }
}

function admitInstances(theirs: { prototype: unknown }, ours: abstract new (...args: never[]) => unknown): void {
  const ordinary = Function.prototype[Symbol.hasInstance]
  Object.defineProperty(theirs, Symbol.hasInstance, {
    // A script's subclass inherits this.
    value(this: { prototype: unknown }, value: unknown): boolean {
      return ordinary.call(this, value) || (this.prototype === theirs.prototype && value instanceof ours)
    },
  })
}

function withExecutionClock(RealDate: DateConstructor): DateConstructor {
  RealDate.now = () => currentExecution().millis()
  return new Proxy(RealDate, {
    construct: (_, args, subclass) => Reflect.construct(RealDate, args.length > 0 ? args : [RealDate.now()], subclass),
    apply: () => new RealDate(RealDate.now()).toString(),
  })
}
