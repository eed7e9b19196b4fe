// Python and Ruby run as WebAssembly, so all that an interpreter knows is in one block of memory. That is copied once a model's
// logic is compiled, and put back before each run. So nothing that logic defines, patches or leaks can reach the next run,
// and an interpreter that the time limit cut off is whole again.
import type { Host } from './system.ts'

/** Runs the interpreter's side of the bridge once, from the same memory each time. */
export type Run = (host: Host) => void

export interface Language {
  readonly dialect: string
  /** The npm package with the interpreter. We depend on its inner workings, so the version is exact. */
  readonly package: { readonly name: string; readonly version: string }
  /** Completes "the logic's result is not a boolean; ". */
  readonly howToReturn: string
  load(): Promise<Interpreter>
}

/** Runs the bridge in an unused interpreter, and keeps the memory as that leaves it. */
export type Interpreter = (prepare: Host) => Run

/** The parts of a memory that a run may change. */
export type Snapshot = readonly { readonly start: number; readonly bytes: Uint8Array }[]

export function takeSnapshot(memory: Uint8Array, ranges: readonly (readonly [number, number])[]): Snapshot {
  return ranges.map(([start, end]) => ({ start, bytes: new Uint8Array(memory.subarray(start, end)) }))
}

export function restore(memory: Uint8Array, snapshot: Snapshot): void {
  for (const { start, bytes } of snapshot) memory.set(bytes, start)
}
