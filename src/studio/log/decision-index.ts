// A decision log in memory. Its lines are kept in compressed blocks, and only their keys are indexed, so a million take
// some tens of megabytes, wherever they came from.
import { setImmediate as breathe } from 'node:timers/promises'
import { deflateRawSync, inflateRawSync } from 'node:zlib'
import type { DecisionRecord } from '../../authoring/decision-record.ts'
import { isChosen, readEntry } from '../../authoring/replay/log-entries.ts'
import { PdpaError } from '../../errors/errors.ts'
import { parseJson } from '../../text/json.ts'
import { keyOf } from '../decision-view.ts'

const BLOCK_LINES = 128
const MAX_DECISIONS = 5_000_000
const MAX_KEYS = 5_000_000
const MAX_PACKED_BYTES = 2 ** 31
const MAX_KEYS_OFFERED = 8
/** No JSON text has one, whereas a decision that was pretty-printed has line breaks. */
const SEPARATOR = '\0'

export class DecisionIndex {
  count = 0
  skipped = 0
  readonly failed = new Set<number>()
  /** A key that only one decision has takes no list. */
  readonly #byKey = new Map<string, number | number[]>()
  readonly #blocks: Buffer[] = []
  #packedBytes = 0
  #filling: string[] = []
  #opened: { readonly block: number; readonly lines: string[] } | undefined
  #searched: { readonly text: string; readonly count: number; readonly found: Promise<number[]> } | undefined

  get keyCount(): number {
    return this.#byKey.size
  }

  add(line: string): void {
    const entry = readEntry(line)
    if (typeof entry === 'string' || !entry.decision) {
      this.skipped++
      return
    }
    if (this.count >= MAX_DECISIONS || this.keyCount >= MAX_KEYS || this.#packedBytes >= MAX_PACKED_BYTES) {
      const hint = 'cut the log down, or search it with "pdpa replay --key"'
      throw new PdpaError('bad-input', `the studio holds only the first ${this.count} decisions of this log`, { hint })
    }
    const index = this.count++
    if (entry.decision.failure !== undefined) this.failed.add(index)
    for (const key of keysOf(entry.decision)) {
      const known = this.#byKey.get(key)
      if (typeof known === 'object') known.push(index)
      else this.#byKey.set(key, known === undefined ? index : [known, index])
    }
    if (this.#filling.push(line) < BLOCK_LINES) return
    // The result is a view of a larger buffer, which a copy lets go.
    const block = Buffer.from(deflateRawSync(this.#filling.join(SEPARATOR), { level: 1 }))
    this.#blocks.push(block)
    this.#packedBytes += block.length
    this.#filling = []
  }

  at(index: number): DecisionRecord {
    const line = this.#linesOf(Math.floor(index / BLOCK_LINES))[index % BLOCK_LINES]
    if (line === undefined) throw new PdpaError('not-found', 'the log has no such decision', { hint: 'open it again' })
    return parseJson(line) as unknown as DecisionRecord
  }

  /** The decisions of a key, or those with NAME=VALUE in their event. Without a text, all of them. */
  async find(text: string): Promise<readonly number[]> {
    if (text === '') return allBelow(this.count)
    const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(text) ?? []
    if (name === undefined || this.#byKey.has(text)) return [this.#byKey.get(text) ?? []].flat()
    if (this.#searched?.text !== text || this.#searched.count !== this.count)
      this.#searched = { text, count: this.count, found: this.#search(text, name.trim(), value.trim()) }
    return this.#searched.found
  }

  /** The keys that hold the text and have the most decisions. */
  keysLike(text: string): [string, number][] {
    const best: [string, number][] = []
    for (const [key, found] of this.#byKey) {
      const count = typeof found === 'number' ? 1 : found.length
      if (count <= (best[MAX_KEYS_OFFERED - 1]?.[1] ?? 0) || key === text || !key.includes(text)) continue
      best.push([key, count])
      best.sort((a, b) => b[1] - a[1]).splice(MAX_KEYS_OFFERED)
    }
    return best
  }

  /** Only the lines that hold the value's text are parsed. It gives up when another search begins. */
  async #search(text: string, name: string, value: string): Promise<number[]> {
    const found: number[] = []
    const [needle = ''] = /[\w .:@-]+/.exec(value) ?? []
    for (let block = 0; block <= this.#blocks.length; block++) {
      if (block % 64 === 0) await breathe()
      if (this.#searched?.text !== text) break
      for (const [nth, line] of this.#linesOf(block).entries()) {
        if (!line.includes(needle)) continue
        const decision = parseJson(line) as unknown as DecisionRecord
        if (isChosen({ decision }, { field: [[name, value]] })) found.push(block * BLOCK_LINES + nth)
      }
    }
    return found
  }

  #linesOf(block: number): readonly string[] {
    const packed = this.#blocks[block]
    if (!packed) return block === this.#blocks.length ? this.#filling : []
    if (this.#opened?.block !== block)
      this.#opened = { block, lines: inflateRawSync(packed).toString().split(SEPARATOR) }
    return this.#opened.lines
  }
}

function allBelow(count: number): number[] {
  const all = new Array<number>(count)
  for (let index = 0; index < count; index++) all[index] = index
  return all
}

/** Records of files and requests have no key, so those of the items, timers and windows that it touched count too. */
function keysOf(decision: DecisionRecord): Set<string> {
  const { context, timers, windows } = decision
  const [keys, own] = [new Set<string>(), keyOf(decision)]
  if (own !== undefined) keys.add(own)
  const addAll = (byKey: object): void => {
    for (const key in byKey) keys.add(key)
  }
  for (const section of [context, timers])
    for (const one of Object.values(section ?? {}))
      if (typeof one !== 'string') {
        addAll(one.read)
        addAll(one.written)
      }
  for (const uses of Object.values(windows ?? {})) if (typeof uses !== 'string') addAll(uses)
  return keys
}
