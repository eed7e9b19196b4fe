import vm from 'node:vm'
import { currentExecution } from './execution.ts'
import { logicLogger } from './logger.ts'

/** The global object of a realm for logic. It keeps out accidents, not attackers. */
export type Sandbox = typeof globalThis

// Each of these could run logic after its execution has ended, or block the thread.
const WITHHELD = ['Promise', 'Atomics', 'SharedArrayBuffer', 'WebAssembly', 'FinalizationRegistry', 'WeakRef']

// Album items and Java's arrays are made in our realm, and a script must take them for its own.
const SHARED_TYPES = ['Object', 'Array', 'Date', 'Error', 'Map', 'Set'] as const

export function createSandbox(globalsFor: (realm: Sandbox) => Record<string, unknown>): Sandbox {
  // An ordinary global object is many times faster to use than a contextified one, and can be frozen.
  const sandbox = vm.createContext(vm.constants.DONT_CONTEXTIFY) as Sandbox
  for (const name of WITHHELD) Reflect.deleteProperty(sandbox, name)
  for (const name of SHARED_TYPES) admitInstances(sandbox[name], globalThis[name])
  sandbox.Math.random = () => currentExecution().random()
  const console = Object.freeze({ ...logicLogger, log: logicLogger.info })
  Object.assign(sandbox, { Date: withExecutionClock(sandbox.Date), console }, globalsFor(sandbox))
  // So that no execution can leave a global behind for the next.
  return Object.freeze(sandbox)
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
