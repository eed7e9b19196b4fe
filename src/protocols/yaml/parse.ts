// YAML 1.1, which is what APEX reads, as JSON. Walking the nodes keeps longs exact and bounds what aliases add.

import {
  isAlias,
  isMap,
  isPair,
  isScalar,
  isSeq,
  type Pair,
  parseAllDocuments,
  type Scalar,
  visit as visitNodes,
} from 'yaml'
import { exceedsBytes, MAX_PARSED_NESTING, MAX_YAML_ALIASED, MAX_YAML_EVENT_BYTES, tooLong } from '../../ops/limits.ts'
import { isJsonObject, type Json, type JsonObject, setMember } from '../../text/json.ts'
import { findOddSpace } from '../../text/odd-spaces.ts'
import { createLocator } from '../../text/positions.ts'
import { checkEventCount, tooDeep } from '../events.ts'
import { badEvent } from '../headers.ts'
import { noteRepeat } from '../repeated-members.ts'

// Checking keys takes quadratic time, and to APEX a repeated key replaces the first.
const OPTIONS = { version: '1.1', intAsBigInt: true, uniqueKeys: false, prettyErrors: false } as const

/** The library takes 08540 and 08:30 for integers. In YAML 1.1 they are text, so other programs write them unquoted. */
const NO_INTEGER = /^[+-]?0[\d_]*[89:]/

export interface YamlDocument {
  readonly typed: Json
  /** The same, with every scalar but null as the text that it was written in: 1.10 and no, not 1.1 and false. */
  readonly asWritten: Json
}

export function checkYamlLength(text: string): string {
  if (exceedsBytes(text, MAX_YAML_EVENT_BYTES)) throw badEvent(tooLong('the YAML event', MAX_YAML_EVENT_BYTES))
  return text
}

export function parseDocuments(source: string): YamlDocument[] {
  // The library does not take a carriage return alone for a line break, though YAML does.
  const text = checkYamlLength(source).replace(/\r\n?/g, '\n')
  const documents = parseAllDocuments(text, OPTIONS)
  checkEventCount(documents.length)
  // Aliases are counted over the whole record, or each of many documents could add as much again.
  const [typed, asWritten] = [createReader(typedScalar), createReader(writtenScalar)]
  function refusal(problem: string, offset: number): Error {
    const { line, column } = createLocator(text, '')(offset)
    return badEvent(`the event is not YAML: ${problem} at line ${line}, column ${column}`)
  }
  const read = documents.map((document) => {
    const {
      errors: [problem],
      contents,
    } = document
    if (problem?.code === 'RESOURCE_EXHAUSTION') throw tooDeep()
    const space = findOddSpace(text, document, visitNodes)
    if (space) throw refusal(space.message, space.offset)
    if (problem) throw refusal(problem.message, problem.pos[0])
    return { typed: typed(contents), asWritten: asWritten(contents) }
  })
  // As in a file, a marker with nothing after it starts no event.
  return read.length > 1 ? read.filter(({ typed }) => typed !== null) : read
}

function writtenScalar({ value, source }: Scalar): string | null {
  return value === null ? null : String(source)
}

function typedScalar(scalar: Scalar): Json {
  const { value, source = '' } = scalar
  if (typeof value === 'bigint' && NO_INTEGER.test(source)) return source
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : value
  // Java's parser departs from the specification here: y and n are text.
  if (typeof value === 'boolean' && source.length > 1) return value
  // JSON has no .inf or .nan, so those stay text.
  return typeof value === 'number' && !Number.isNaN(value) && /\d/.test(source) ? value : writtenScalar(scalar)
}

function createReader(readScalar: (scalar: Scalar) => Json): (root: unknown) => Json {
  const anchors = new Map<string, { json: Json; size: number }>()
  let [size, aliased] = [0, 0]

  function visit(node: unknown, depth: number): Json {
    if (depth > MAX_PARSED_NESTING) throw tooDeep()
    if (isAlias(node)) return follow(node.source)
    if (isPair(node)) return objectOf([node], depth)
    if (!isScalar(node) && !isMap(node) && !isSeq(node)) return null
    const before = size
    let json: Json
    if (isScalar(node)) json = readScalar(node)
    else json = isMap(node) ? objectOf(node.items, depth) : node.items.map((item) => visit(item, depth + 1))
    size += 1 + (typeof json === 'string' ? json.length : 0)
    if (node.anchor) anchors.set(node.anchor, { json, size: size - before })
    return json
  }

  function follow(name: string): Json {
    const anchor = anchors.get(name)
    if (!anchor) throw badEvent(`the alias *${name} has no anchor that ends before it`)
    size += anchor.size
    aliased += anchor.size
    if (aliased > MAX_YAML_ALIASED) throw badEvent("the event's aliases stand for over a million values and characters")
    return anchor.json
  }

  function objectOf(pairs: readonly Pair[], depth: number): JsonObject {
    const object: JsonObject = {}
    // A key may replace one that was merged in.
    const ownKeys = new Set<string>()
    for (const { key, value } of pairs) {
      const name = visit(key, depth + 1)
      const member = visit(value, depth + 1)
      if (typeof name === 'object' && name !== null) throw badEvent('a key in the event is a map or a list, not text')
      if (isScalar(key) && typeof key.value === 'symbol') {
        merge(object, member)
        continue
      }
      const text = String(isScalar(key) ? key.source : name)
      if (ownKeys.has(text)) noteRepeat(object, text, member)
      ownKeys.add(text)
      setMember(object, text, member)
    }
    return object
  }

  return (root) => {
    anchors.clear()
    return visit(root, 0)
  }
}

/** What the key `<<` does. */
function merge(object: JsonObject, sources: Json): void {
  for (const source of Array.isArray(sources) ? sources : [sources]) {
    if (!isJsonObject(source)) throw badEvent('only maps can be merged with "<<"')
    for (const [name, member] of Object.entries(source)) {
      if (!Object.hasOwn(object, name)) setMember(object, name, member)
    }
  }
}
