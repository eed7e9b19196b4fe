// CRuby, as ruby.wasm builds it. Its own JavaScript wrapper keeps state outside the memory, so we call its exports ourselves.
import { readFileSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { createRequire } from 'node:module'
import { MAX_RUBY_BYTES } from '../../ops/limits.ts'
import { type Interpreter, type Language, restore, takeSnapshot } from './interpreter.ts'
import { PAGE, withMemoryLimit } from './memory-limit.ts'
import { STDERR, System } from './system.ts'

interface Exports {
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): void }
  _initialize(): void
  cabi_realloc(old: 0, oldSize: 0, alignment: number, size: number): number
  'ruby-init: func(args: list<string>) -> ()'(args: number, count: number): void
  'rb-eval-string-protect: func(str: string) -> tuple<handle<rb-abi-value>, s32>'(code: number, length: number): number
}

/** Node's types lack this. */
declare const WebAssembly: {
  compile(bytes: Uint8Array): Promise<object>
  Module: { imports(module: object): { module: string; name: string }[] }
  Instance: new (module: object, imports: object) => { exports: Exports }
}

const ARGUMENTS = ['ruby', '-EUTF-8', '-W0', '--disable-gems', '-e_=0']
/** Ruby sets 32 stacks aside for fibers, and every run has to restore them. */
const ENVIRONMENT = ['RUBY_FIBER_VM_STACK_SIZE=32768', 'RUBY_FIBER_MACHINE_STACK_SIZE=131072']
const [SUCCESS, EBADF, ENOENT, ENOSYS] = [0, 8, 44, 52]
const MIB = 2 ** 20

export const ruby: Language = {
  dialect: 'JRUBY as Ruby 3.4',
  package: { name: '@ruby/3.4-wasm-wasi', version: '2.10.1' },
  howToReturn: 'end it with "return true"',
  load,
}

async function load(): Promise<Interpreter> {
  const file = createRequire(import.meta.url).resolve(`${ruby.package.name}/dist/ruby+stdlib.wasm`)
  const module = await WebAssembly.compile(withMemoryLimit(await readFile(file), MAX_RUBY_BYTES))
  const bridge = readFileSync(new URL('./bridge.rb', import.meta.url), 'utf8')
  return (prepare) => {
    const system = new System(() => instance.memory.buffer)
    const imports = importsOf(module, system)
    let instance: Exports = new WebAssembly.Instance(module, imports).exports
    const unstarted = Buffer.from(system.bytes())
    system.serve(prepare, () => {
      start(instance)
      evaluate(instance, `${bridge}\nBridge.serve`)
    })
    const size = system.bytes().length
    const snapshot = takeSnapshot(system.bytes(), rangesInUse(system.bytes(), unstarted))
    let isReusable = true
    return (host) => {
      if (!isReusable) {
        instance = new WebAssembly.Instance(module, imports).exports
        instance.memory.grow((size - system.bytes().length) / PAGE)
      }
      // A run that is cut off leaves the stack pointer astray, and a memory that has grown cannot shrink.
      isReusable = false
      restore(system.bytes(), snapshot)
      system.serve(host, () => evaluate(instance, 'Bridge.serve'))
      isReusable = system.bytes().length === size
    }
  }
}

function copyIn(instance: Exports, bytes: Uint8Array): [start: number, length: number] {
  const start = instance.cabi_realloc(0, 0, 4, bytes.length)
  new Uint8Array(instance.memory.buffer).set(bytes, start)
  return [start, bytes.length]
}

const cString = (text: string): Buffer => Buffer.from(`${text}\0`)

function start(instance: Exports): void {
  instance._initialize()
  const list = Uint32Array.from(ARGUMENTS.flatMap((text) => copyIn(instance, cString(text))))
  const [args] = copyIn(instance, new Uint8Array(list.buffer))
  instance['ruby-init: func(args: list<string>) -> ()'](args, ARGUMENTS.length)
}

function evaluate(instance: Exports, code: string): void {
  const text = copyIn(instance, cString(code))
  const result = instance['rb-eval-string-protect: func(str: string) -> tuple<handle<rb-abi-value>, s32>'](...text)
  if (new DataView(instance.memory.buffer).getInt32(result + 4, true) !== 0) throw new Error('Ruby ended unexpectedly')
}

/** The standard library is packed into the module. No folder is opened to Ruby, so it reaches no other file. */
function importsOf(module: object, system: System): object {
  const environment = ENVIRONMENT.map(cString)
  const calls: Record<string, unknown> = {
    ...system.calls,
    fd_prestat_get: () => EBADF,
    path_open: () => ENOENT,
    proc_exit() {
      throw new Error('the logic made Ruby exit')
    },
    fd_fdstat_get(fd: number, result: number) {
      if (fd > STDERR) return EBADF
      const [rightsAt, readAndWrite] = [8, 0x42]
      system.bytes().fill(0, result, result + 24)[result + rightsAt] = readAndWrite
      return SUCCESS
    },
    environ_sizes_get(count: number, size: number) {
      system.bytes().writeUInt32LE(environment.length, count)
      system.bytes().writeUInt32LE(Buffer.concat(environment).length, size)
      return SUCCESS
    },
    environ_get(pointers: number, texts: number) {
      let next = texts
      for (const [index, text] of environment.entries()) {
        system.bytes().writeUInt32LE(next, pointers + index * 4)
        next += text.copy(system.bytes(), next)
      }
      return SUCCESS
    },
    'resource_new_rb-abi-value': () => 0,
  }
  const imports: Record<string, Record<string, unknown>> = {}
  for (const { module: from, name } of WebAssembly.Module.imports(module)) {
    imports[from] ??= {}
    imports[from][name] = calls[name] ?? (from.startsWith('wasi') ? () => ENOSYS : refuseJavaScript)
  }
  return imports
}

function refuseJavaScript(): never {
  throw new Error('logic in Ruby cannot call JavaScript')
}

/**
 * Leaves out each stretch of 8 MiB or more that starting Ruby did not touch, which is most of the memory: the stack, the packed
 * library, the spare heap, and a cache of object shapes that is only added to. What a run leaves there is never read again.
 * A stretch may begin or end with a neighbour's zeros, so a margin of it is kept.
 */
function rangesInUse(memory: Buffer, unstarted: Buffer): [number, number][] {
  const zeros = Buffer.alloc(PAGE)
  const ranges: [number, number][] = []
  let [start, lastUsed] = [0, 0]
  for (let at = 0; at < memory.length; at += PAGE) {
    const before = at < unstarted.length ? unstarted.subarray(at, at + PAGE) : zeros
    if (before.equals(memory.subarray(at, at + PAGE))) continue
    if (at - lastUsed >= 8 * MIB) {
      ranges.push([start, lastUsed + MIB])
      start = at - MIB
    }
    lastUsed = at
  }
  return [...ranges, [start, memory.length]]
}
