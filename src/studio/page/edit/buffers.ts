// The texts that are open. The files are the truth, and a buffer is only a file with the edits that are not yet saved.
import { diff3Merge, merge } from 'node-diff3'
import type { FileText } from '../../api.ts'
import { ask, Failure } from '../request.ts'

export interface Buffer {
  readonly text: string
  /** The file from which the text was edited. */
  readonly base: FileText
  /** The file as it is now, if it has changed in the same lines as the text. */
  readonly rival?: FileText | undefined
  /** Why the file cannot be read any more. */
  readonly failure?: Failure | undefined
}

export class Buffers {
  #all: ReadonlyMap<string, Buffer> = new Map()
  readonly #listeners = new Set<() => void>()
  /** Reads and saves take turns, so that a save of ours is never taken for a change made elsewhere. */
  #last: Promise<unknown> = Promise.resolve()

  readonly subscribe = (listener: () => void): (() => void) => {
    this.#listeners.add(listener)
    return () => this.#listeners.delete(listener)
  }

  readonly snapshot = (): object => this.#all

  get(file: string): Buffer | undefined {
    return this.#all.get(file)
  }

  unsaved(): string[] {
    return [...this.#all].filter(([, { text, base }]) => text !== base.text).map(([file]) => file)
  }

  open(file: string): Promise<Buffer> {
    return this.#inTurn(async () => {
      if (!this.get(file)) {
        const base = await ask('read', { file })
        this.#change(file, { base, text: base.text })
      }
      return this.get(file) as Buffer
    })
  }

  type(file: string, text: string): void {
    this.#change(file, { text })
  }

  refresh(): Promise<void> {
    return this.#inTurn(async () => {
      for (const file of this.#all.keys()) await this.#takeUp(file)
    })
  }

  save(file: string): Promise<void> {
    return this.#inTurn(async () => {
      await this.#takeUp(file)
      const { text, base, rival } = this.get(file) as Buffer
      if (rival) throw new Failure(`${file} was not saved`, 'first choose between your edit and the other')
      if (text !== base.text) this.#change(file, { base: await ask('save', { file, text, version: base.version }) })
    })
  }

  /** Ends a conflict. The choice is only of the lines that both have changed, and nothing is written until the next save. */
  settle(file: string, keep: 'mine' | 'theirs' | 'both'): void {
    const { text, base, rival = base } = this.get(file) as Buffer
    const chosen = diff3Merge(text.split('\n'), base.text.split('\n'), rival.text.split('\n')).flatMap(
      ({ ok, conflict }) => ok ?? (keep === 'mine' ? conflict.a : conflict.b),
    )
    const settled = keep === 'both' ? merged(text, base.text, rival.text).text : chosen.join('\n')
    this.#change(file, { text: settled, base: rival, rival: undefined })
  }

  async #takeUp(file: string): Promise<void> {
    const now = await ask('read', { file }).catch((failure: Failure) => failure)
    if (now instanceof Error) return this.#change(file, { failure: now })
    const { text, base } = this.get(file) as Buffer
    const both = text === base.text ? { text: now.text, conflict: false } : merged(text, base.text, now.text)
    const change = both.conflict ? { rival: now } : { text: both.text, base: now, rival: undefined }
    this.#change(file, { ...change, failure: undefined })
  }

  #change(file: string, change: Partial<Buffer>): void {
    this.#all = new Map(this.#all).set(file, { ...(this.get(file) as Buffer), ...change })
    for (const listener of this.#listeners) listener()
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#last.then(work)
    this.#last = result.catch(() => undefined)
    return result
  }
}

function merged(mine: string, base: string, theirs: string): { text: string; conflict: boolean } {
  if (base === theirs) return { text: mine, conflict: false }
  const label = { a: 'your edit', b: 'the file' }
  const { result, conflict } = merge(mine.split('\n'), base.split('\n'), theirs.split('\n'), { label })
  return { text: result.join('\n'), conflict }
}
