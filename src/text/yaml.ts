import { createRequire } from 'node:module'
import type * as Yaml from 'yaml'
import { fatal, type Position } from '../errors/diagnostics.ts'
import { messageOf } from '../errors/errors.ts'
import type { Json, OnMember } from './json.ts'
import type { Locator } from './positions.ts'

const MAX_ALIASES = 10_000
const HINT = 'check the indentation, and quote text that holds ": " or " #"'

/** How a scalar was written, which its value alone does not show. */
export interface Spelling {
  /** Where its text starts: after a quote, or in the first line of a block. */
  readonly at: Position
  /** Set if the value stands in the file character for character: the columns before each of its lines. */
  readonly indent: number | undefined
  /** Its value as a number, if it was kept as text only to keep its digits. */
  readonly number: number | bigint | undefined
  /** True if it has several lines, which YAML has joined. */
  readonly folded: boolean
}

export type OnScalar = (parent: object, key: string | number, spelling: Spelling) => void

export function parseYaml(given: string, locate: Locator, onMember: OnMember, onScalar: OnScalar): Json {
  // Loaded on first use, since most runs read JSON alone.
  const yaml: typeof Yaml = createRequire(import.meta.url)('yaml')
  // The library does not take a carriage return alone for a line break.
  const text = given.replace(/\r(?!\n)/g, '\n')
  const document = yaml.parseDocument(text, { merge: true, prettyErrors: false })
  const [problem] = document.errors
  if (problem) throw fatal('yaml-syntax', problem.message, locate(problem.pos[0]), HINT)

  const numbers = new Map<Yaml.Scalar, number | bigint>()
  yaml.visit(document, {
    Scalar(_key, scalar) {
      // A version written 1.10 must not turn into 1.1.
      const { value, source = '' } = scalar
      if (typeof value !== 'number' || String(value) === source) return
      numbers.set(scalar, /^-?\d{16,}$/.test(source) ? BigInt(source) : value)
      scalar.value = source
    },
    Alias(_key, alias, path) {
      if (!path.includes(alias.resolve(document) as Yaml.Node)) return
      throw fatal('yaml-syntax', `"*${alias.source}" holds itself`, locate(alias.range?.[0] ?? 0), 'remove the alias')
    },
  })

  function place(node: unknown, value: unknown): void {
    if (typeof value !== 'object' || value === null || !yaml.isCollection(node)) return
    node.items.forEach((item: unknown, index) => {
      const [key, start, child] = yaml.isPair(item) ? [String(item.key), item.key, item.value] : [index, item, item]
      if (yaml.isNode(start) && start.range) onMember(value, key, start.range[0])
      const scalar = yaml.isAlias(child) ? child.resolve(document) : child
      if (yaml.isScalar(scalar))
        onScalar(value, key, { ...textPlace(scalar, text, locate), number: numbers.get(scalar) })
      place(child, Reflect.get(value, key))
    })
  }

  try {
    const value: Json = document.toJS({ maxAliasCount: MAX_ALIASES })
    place(document.contents, value)
    return value
  } catch (error) {
    throw fatal('yaml-syntax', messageOf(error), locate(0), 'check the anchors and aliases')
  }
}

function textPlace({ type, range, value }: Yaml.Scalar, text: string, locate: Locator): Omit<Spelling, 'number'> {
  const [start = 0, end = start] = range ?? []
  const written = text.slice(start, end)
  if (type !== 'BLOCK_LITERAL') {
    const from = type?.startsWith('QUOTE') ? start + 1 : start
    const folded =
      type === 'BLOCK_FOLDED' ? /\n.*\S.*\r?\n\s*\S/.test(written) : type === 'PLAIN' && written.includes('\n')
    return { folded, at: locate(from), indent: text.startsWith(String(value), from) ? 0 : undefined }
  }
  const spaces = (lines: string): number => /^( *)\S/m.exec(lines)?.[1]?.length ?? 0
  const indent = Math.max(spaces(written.replace(/^.*/, '')) - spaces(String(value)), 0)
  const { file, line } = locate(start)
  return { at: { file, line: line + 1, column: indent + 1 }, indent, folded: false }
}
