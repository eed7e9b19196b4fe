// Logic that was bundled is one module, followed by comments that say where its lines came from and which export to run.
// So it is text like any other logic, and passes through every format.
import { dirname, join } from 'node:path'
import { decode, encode, type SourceMapMappings } from '@jridgewell/sourcemap-codec'
import type { Position } from '../errors/diagnostics.ts'
import { parseIfJson } from '../text/json.ts'
import type { Logic } from './model.ts'

export interface Bundle {
  /** The same for all the exports of one file. */
  readonly code: string
  readonly exportName: string
  /** Takes a place in `code`. Undefined for what the bundler added. */
  originOf(line: number, column: number): Position | undefined
  /** False for a place in a package, or in what the bundler added. */
  isOwn(line: number, column: number): boolean
}

const TRAILER = /^\/\/# sources=(.*)\n\/\/# mappings=(.*)\n\/\/# export=(.*)\s*$/

export const isModuleFile = (file: string): boolean => /\.[cm]?[jt]s$/.test(file)

export const isInPackage = (file: string): boolean => /(?:^|[\\/])node_modules[\\/]/.test(file)

/** Takes the parts of a source map. Of a package's places only the lines are kept, which is a tenth of the text. */
export function writeBundle(code: string, sources: readonly string[], mappings: string, exportName: string): string {
  const kept = decode(mappings).map((line) =>
    line.filter(([, source = 0], index) => index === 0 || !isInPackage(sources[source] ?? '')),
  )
  return `${code}//# sources=${JSON.stringify(sources)}\n//# mappings=${encode(kept)}\n//# export=${exportName}\n`
}

const bundles = new WeakMap<Logic, Bundle | undefined>()

export function bundleOf(logic: Logic): Bundle | undefined {
  if (!bundles.has(logic)) bundles.set(logic, readBundle(logic))
  return bundles.get(logic)
}

function readBundle({ source, at }: Logic): Bundle | undefined {
  const end = source.lastIndexOf('\n//# sources=') + 1
  const [, list = '', mappings = '', exportName] = TRAILER.exec(source.slice(end)) ?? []
  if (exportName === undefined) return undefined
  const sources = [parseIfJson(list)].flat().map(String)
  let lines: SourceMapMappings | undefined
  function find(line: number, column: number): Position | undefined {
    lines ??= decode(mappings)
    const segments = lines[line - 1] ?? []
    const [, index, ...place] = segments.findLast(([start]) => start < column) ?? segments[0] ?? []
    const file = index === undefined ? undefined : sources[index]
    return file === undefined ? undefined : { file, line: (place[0] ?? 0) + 1, column: (place[1] ?? 0) + 1 }
  }
  return {
    code: source.slice(0, end),
    exportName,
    originOf(line, column) {
      const found = find(line, column)
      // A compiled policy does not know where its modules were.
      return found && isModuleFile(at.file) ? { ...found, file: join(dirname(at.file), found.file) } : found
    },
    isOwn(line, column) {
      const found = find(line, column)
      return found !== undefined && !isInPackage(found.file)
    },
  }
}

/** The modules of Node that logic may import, with or without "node:". It gets a part of each, which does no I/O. */
export const LENT_MODULES = ['buffer', 'crypto', 'url'] as const

export const NO_IO_HINT = `logic does no I/O, and of Node's modules has only ${LENT_MODULES.join(', ')}; reach other systems through the "call" of a state, or an output event`
