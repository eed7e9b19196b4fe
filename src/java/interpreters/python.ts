// CPython, as Pyodide builds it. It takes seconds to start, so a thread has one for all of its models.
import { readFileSync } from 'node:fs'
import { MAX_PYTHON_BYTES } from '../../ops/limits.ts'
import { type Interpreter, type Language, restore, type Snapshot, takeSnapshot } from './interpreter.ts'
import { type Host, STDERR, System } from './system.ts'

type Imports = Record<string, (...args: number[]) => number>

/** What we use of Emscripten's module. Pyodide's own calls are avoided, since they keep state outside the memory. */
interface Module {
  readonly HEAPU8: Uint8Array
  readonly FS: { readonly streams: readonly (object | null)[]; close(stream: object): void }
  stringToNewUTF8(text: string): number
  stackSave(): number
  stackRestore(pointer: number): void
  _emscripten_stack_get_base(): number
  _emscripten_stack_get_end(): number
  _sbrk(increment: number): number
  _PyRun_SimpleString(code: number): number
}

interface Settings {
  instantiateWasm(imports: { env: Imports }, done: (instance: unknown, module: unknown) => void): unknown
}

/** Importing the standard library takes these. It is in a file system that is only in memory. */
const READING_CALLS = /^__syscall_(f?stat64|lstat64|newfstatat|fcntl64|ioctl|getcwd|getdents64|readlinkat|faccessat)$/
const OUTSIDE_CALLS = /^(__syscall_|_emscripten_system$|_setitimer_js$)/
/** `O_WRONLY`, `O_RDWR`, `O_CREAT` and `O_TRUNC`. */
const WRITING_FLAGS = 0o1103
const EACCES = 2

export const python: Language = {
  dialect: 'JYTHON as Python 3.14',
  package: { name: 'pyodide', version: '314.0.8' },
  howToReturn: 'set "returnValue = True"',
  load,
}

async function load(): Promise<Interpreter> {
  const { module, system } = await start()
  const evaluate = (code: string): void => {
    if (module._PyRun_SimpleString(module.stringToNewUTF8(code)) !== 0) throw new Error('Python ended unexpectedly')
  }
  evaluate(readFileSync(new URL('./bridge.py', import.meta.url), 'utf8'))

  const [stackPointer, openFiles] = [module.stackSave(), module.FS.streams.length]
  // The stack lies between the static data and the heap, and holds nothing between runs.
  const snapshot = (): Snapshot =>
    takeSnapshot(module.HEAPU8, [
      [0, module._emscripten_stack_get_end()],
      [module._emscripten_stack_get_base(), module._sbrk(0)],
    ])
  function runFrom(memory: Snapshot, host: Host): void {
    restore(module.HEAPU8, memory)
    module.stackRestore(stackPointer)
    for (const stream of module.FS.streams.slice(openFiles)) if (stream) module.FS.close(stream)
    system.serve(host, () => evaluate('serve()'))
  }
  const unused = snapshot()
  return (prepare) => {
    runFrom(unused, prepare)
    const prepared = snapshot()
    return (host) => runFrom(prepared, host)
  }
}

async function start(): Promise<{ module: Module; system: System }> {
  // The names are computed so that the compiler does not read Pyodide's types, which need a browser's.
  const { name } = python.package
  const [{ loadPyodide }, { default: createModule }] = await Promise.all([
    import(name),
    import(`${name}/pyodide.asm.mjs`),
  ])
  let module!: Module
  let isStarted = false
  const system = new System(() => module.HEAPU8.buffer)
  await loadPyodide({
    jsglobals: Object.create(null),
    createPyodideModule(settings: Settings & Module) {
      const { instantiateWasm } = settings
      // Emscripten makes its module by adding to the settings.
      module = settings
      settings.instantiateWasm = (imports, done) => {
        confine(imports.env, system, () => isStarted)
        return instantiateWasm(imports, done)
      }
      return createModule(settings)
    },
  })
  isStarted = true
  return { module: module, system }
}

/** Under Node, Emscripten would give Python the real clock, sockets and a shell. */
function confine(imports: Imports, system: System, isStarted: () => boolean): void {
  function divert(name: string, applies: (...args: number[]) => boolean, instead: Imports[string]): void {
    const usual = imports[name] as Imports[string]
    imports[name] = Object.assign((...args: number[]) => (applies(...args) ? instead : usual)(...args), usual)
  }
  const refuse = (): number => -EACCES
  for (const name of Object.keys(imports)) {
    if (name === '__syscall_openat')
      divert(name, (_, __, flags) => isStarted() && (flags & WRITING_FLAGS) !== 0, refuse)
    else if (OUTSIDE_CALLS.test(name) && !READING_CALLS.test(name)) divert(name, isStarted, refuse)
  }
  for (const [name, call] of Object.entries(system.calls))
    divert(name, (fd) => !name.startsWith('fd_') || fd <= STDERR, call as Imports[string])
  // Emscripten's own would set the exit code of our process.
  for (const name of ['exit', 'proc_exit', '_abort_js']) divert(name, isStarted, refuseExit)
  divert('emscripten_date_now', () => true, system.millis)
  divert(
    'emscripten_resize_heap',
    (size) => size >>> 0 > MAX_PYTHON_BYTES,
    () => 0,
  )
}

function refuseExit(): never {
  throw new Error('the logic made Python exit')
}
