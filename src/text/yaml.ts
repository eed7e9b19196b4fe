import { createRequire } from 'node:module'
import type * as Yaml from 'yaml'
import { fatal, type Position } from '../errors/diagnostics.ts'
import { messageOf } from '../errors/errors.ts'
import { MAX_MODEL_ALIASES, MAX_NESTING } from '../ops/limits.ts'
import type { Json, OnMember } from './json.ts'
import { findOddSpace } from './odd-spaces.ts'
import type { Locator } from './positions.ts'

const HINT = 'check the indentation, and quote text that holds ": " or " #"'
const OPTIONS = { merge: true, prettyErrors: false, logLevel: 'error' } as const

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
  const strict = yaml.parseDocument(text, OPTIONS)
  const lacksQuote =
    strict.errors[0]?.code === 'MISSING_CHAR' && /^ *(tosca_definitions_version|topology_template):/m.test(text)
  const document = (lacksQuote && withLooseQuotes(yaml, text)) || strict
  const [problem] = document.errors
  if (problem?.code === 'RESOURCE_EXHAUSTION')
    throw fatal('yaml-syntax', `nested more than ${MAX_NESTING} levels deep`, locate(problem.pos[0]), HINT)
  const space = findOddSpace(text, document, yaml.visit)
  if (space) throw fatal('yaml-syntax', space.message, locate(space.offset), 'retype it, or put the text in quotes')
  if (problem?.code === 'MULTIPLE_DOCS')
    throw fatal('yaml-syntax', 'a second document starts here', locate(problem.pos[0]), 'give each a file of its own')
  if (problem?.code === 'BAD_SCALAR_START')
    throw fatal('yaml-syntax', problem.message, locate(problem.pos[0]), 'put it in quotes, as in "@timestamp"')
  const mark = problem && /^Unexpected (?:flow-map-start|block-seq-ind)/.test(problem.message) && text[problem.pos[0]]
  if (
    mark &&
    /[\w$./=-]\{|: +-\s*$/.test(
      text
        .slice(0, problem.pos[0] + 1)
        .split('\n')
        .at(-1) ?? '',
    )
  )
    throw fatal(
      'yaml-syntax',
      `YAML reads this "${mark}" as its own syntax`,
      locate(problem.pos[0]),
      'put the text in quotes',
    )
  // What follows a colon in the library's messages is the text itself, which may be a password.
  if (problem) throw fatal('yaml-syntax', problem.message.replace(/(?<=\S): .*/s, ''), locate(problem.pos[0]), HINT)

  const numbers = new Map<Yaml.Scalar, number | bigint>()
  // The library would search the whole document for each alias.
  const anchors = new Map<string, Yaml.Node>()
  const note = (node: Yaml.Node): void => void (node.anchor && anchors.set(node.anchor, node))
  let aliases = 0
  const targets = new Map<unknown, Yaml.Node>()
  yaml.visit(document, {
    Collection: (_key, collection) => note(collection),
    Scalar(_key, scalar) {
      note(scalar)
      // A version written 1.10 must not turn into 1.1.
      const { value, source = '' } = scalar
      if (typeof value !== 'number' || String(value) === source) return
      numbers.set(scalar, /^-?\d{16,}$/.test(source) ? BigInt(source) : value)
      scalar.value = source
    },
    Alias(_key, alias, path) {
      const [target, at] = [anchors.get(alias.source), locate(alias.range?.[0] ?? 0)]
      if (++aliases > MAX_MODEL_ALIASES) throw tooManyAliases(at)
      if (!target) throw fatal('yaml-syntax', 'this alias has no anchor before it', at, 'quote text that starts with *')
      if (path.includes(target)) throw fatal('yaml-syntax', `"*${alias.source}" holds itself`, at, 'remove the alias')
      targets.set(alias, target)
    },
  })

  /** A map's own pairs, and then those that it takes from others with `<<`. */
  function pairsOf(map: Yaml.YAMLMap): Yaml.Pair[] {
    const isMerge = ({ key }: Yaml.Pair): boolean => yaml.isScalar(key) && typeof key.value === 'symbol'
    const resolved = (node: unknown): unknown => targets.get(node) ?? node
    const sources = map.items.filter(isMerge).map(({ value }) => resolved(value))
    const merged = sources
      .flatMap((source) => (yaml.isSeq(source) ? source.items.map(resolved) : [source]))
      .filter(yaml.isMap)
    const pairs = new Map<string, Yaml.Pair>()
    for (const pair of [...map.items.filter((pair) => !isMerge(pair)), ...merged.flatMap(pairsOf)])
      if (!pairs.has(String(pair.key))) pairs.set(String(pair.key), pair)
    return [...pairs.values()]
  }

  function place(node: unknown, value: unknown): void {
    if (typeof value !== 'object' || value === null || !yaml.isCollection(node)) return
    const items: unknown[] = yaml.isMap(node) ? pairsOf(node) : node.items
    items.forEach((item, index) => {
      const [key, start, child] = yaml.isPair(item) ? [String(item.key), item.key, item.value] : [index, item, item]
      if (yaml.isNode(start) && start.range) onMember(value, key, start.range[0])
      const scalar = targets.get(child) ?? child
      if (yaml.isScalar(scalar))
        onScalar(value, key, { ...textPlace(scalar, text, locate), number: numbers.get(scalar) })
      place(child, Reflect.get(value, key))
    })
  }

  try {
    const value: Json = document.toJS({ maxAliasCount: MAX_MODEL_ALIASES })
    place(document.contents, value)
    return value
  } catch (error) {
    if (messageOf(error).startsWith('Excessive alias count')) throw tooManyAliases(locate(0))
    throw fatal('yaml-syntax', messageOf(error), locate(0), 'check the anchors and aliases')
  }
}

/**
 * SnakeYAML lets quoted text go on in lines that are indented too little, and ONAP's TOSCA files rely on that. The
 * library has no option for it, so its lexer is told that no indentation is due while it reads quoted text.
 */
function withLooseQuotes(yaml: typeof Yaml, text: string): Yaml.Document.Parsed | undefined {
  const lexer = new yaml.Lexer()
  const readQuoted: () => Generator<string> = Reflect.get(lexer, 'parseQuotedScalar')
  Reflect.set(lexer, 'parseQuotedScalar', function* () {
    const indent = Reflect.get(lexer, 'indentNext')
    Reflect.set(lexer, 'indentNext', 0)
    const next = yield* readQuoted.call(lexer)
    Reflect.set(lexer, 'indentNext', indent)
    return next
  })
  const parser = new yaml.Parser()
  const tokens = [...[...lexer.lex(text)].flatMap((lexeme) => [...parser.next(lexeme)]), ...parser.end()]
  const [document, another] = new yaml.Composer(OPTIONS).compose(tokens)
  return another || document?.errors.length ? undefined : document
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

function tooManyAliases(at: Position): Error {
  return fatal('yaml-syntax', `aliases are followed more than ${MAX_MODEL_ALIASES} times`, at, 'use fewer of them')
}
