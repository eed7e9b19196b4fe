import vm from 'node:vm'
import { currentExecution } from './execution.ts'
import { javaPackages } from './java/classes.ts'
import { addJavaMethods } from './java/primitives.ts'
import { logicLogger } from './logger.ts'

/** The global object of a realm for logic. It keeps out accidents, not attackers. */
export type Sandbox = typeof globalThis

// Each of these could run logic after its execution has ended, or block the thread.
const WITHHELD = ['Promise', 'Atomics', 'SharedArrayBuffer', 'WebAssembly', 'FinalizationRegistry', 'WeakRef']

export function createSandbox(): Sandbox {
  // An ordinary global object is many times faster to use than a contextified one, and can be frozen.
  const sandbox = vm.createContext(vm.constants.DONT_CONTEXTIFY) as Sandbox
  for (const name of WITHHELD) Reflect.deleteProperty(sandbox, name)
  addJavaMethods(sandbox)
  sandbox.Math.random = () => currentExecution().random()
  Object.assign(sandbox, javaPackages(), {
    Date: withExecutionClock(sandbox.Date),
    console: Object.freeze({ ...logicLogger, log: logicLogger.info }),
  })
  // So that no execution can leave a global behind for the next.
  return Object.freeze(sandbox)
}

function withExecutionClock(RealDate: DateConstructor): DateConstructor {
  RealDate.now = () => currentExecution().millis()
  return new Proxy(RealDate, {
    construct: (_, args, subclass) => Reflect.construct(RealDate, args.length > 0 ? args : [RealDate.now()], subclass),
    apply: () => new RealDate(RealDate.now()).toString(),
  })
}
