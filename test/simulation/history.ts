// What the world saw, and whether running the entries one at a time, in the order of their commits, explains it.
import { isDeepStrictEqual } from 'node:util'
import type { Commit, WrittenAlbum } from '../../src/context/store.ts'
import type { DeadLetter } from '../../src/runtime/dead-letters/letter.ts'
import type { Pass } from '../../src/runtime/thread/job.ts'
import { countBefore, type Partition } from './broker.ts'
import { apply, type Entry, openingBalances, replyTo } from './ledger.ts'

interface Output {
  id: string
  seen: string
  roll: number
}

export class History {
  readonly problems: string[] = []
  readonly committed: Entry[] = []
  /** By entry, in the order in which they first came. */
  readonly outputs = new Map<string, Output & { messageId: string }>()
  /** The cause, by entry. */
  readonly deadLetters = new Map<string, string>()
  /** How often each entry was executed, whether or not that was committed. */
  readonly passes = new Map<string, number>()
  readonly #versions = new Map<string, number | undefined>()
  readonly #entriesBehind = new WeakMap<object, Entry[]>()

  executed({ uses }: Pass, entries: Entry[]) {
    for (const { reads } of uses) this.#entriesBehind.set(reads, entries)
    for (const { id } of entries) this.passes.set(id, (this.passes.get(id) ?? 0) + 1)
  }

  /** A commit that is sent again counts again only if it writes again. */
  applied({ operation, albums: [album] }: Commit, [written]: readonly WrittenAlbum[]) {
    if (this.#versions.has(operation) && (!written || written.version === this.#versions.get(operation))) return
    this.#versions.set(operation, written?.version)
    if (album) this.committed.push(...this.#entriesBehind.get(album.reads))
  }

  sent(messageId: string, output: Output) {
    const [first, latest] = [this.outputs.get(output.id), { ...output, messageId }]
    if (!first) this.outputs.set(output.id, latest)
    else if (!isDeepStrictEqual(first, latest)) this.problems.push(`${output.id} has two different outputs`)
  }

  buried(letters: readonly DeadLetter[]) {
    for (const { payload, cause } of letters) this.deadLetters.set(JSON.parse(payload).id, cause)
  }

  /** For entries whose sender now takes them to be done. */
  acknowledged(entries: Entry[]) {
    for (const { id, kind } of entries.flatMap((entry) =>
      entry.kind === 'ask' ? [entry, replyTo(entry.id)] : entry,
    )) {
      const done =
        kind === 'quiet'
          ? this.committed.some((entry) => entry.id === id)
          : this.outputs.has(id) || this.deadLetters.has(id)
      if (!done) this.problems.push(`${id} is acknowledged but lost`)
    }
  }

  /** Adds the problems that only the end can show. */
  close(partitions: Partition[], stored: number[]) {
    const [balances, done] = [openingBalances(), new Set<string>()]
    for (const entry of this.committed) {
      const { id } = entry
      if (done.has(id)) this.problems.push(`${id} is applied twice`)
      done.add(id)
      const output = this.outputs.get(id)
      const seen = apply(balances, entry, output?.roll)
      if (output && output.seen !== seen) this.problems.push(`${id} saw ${output.seen}, and serially ${seen}`)
      if (seen !== undefined && this.deadLetters.has(id)) this.problems.push(`${id} fails, and serially does not`)
    }
    if (!isDeepStrictEqual(stored, balances)) this.problems.push(`the store has ${stored}, and serially ${balances}`)
    for (const id of [...this.outputs.keys(), ...this.deadLetters.keys()]) {
      if (!done.has(id)) this.problems.push(`${id} has left uncommitted: ${this.deadLetters.get(id) ?? 'an output'}`)
    }
    if (new Set(Array.from(this.outputs.values(), ({ messageId }) => messageId)).size < this.outputs.size)
      this.problems.push('two outputs have one id')
    // A request may have had no answer, and must still have all its effects if it was applied.
    this.acknowledged(this.committed)
    for (const partition of partitions) this.#checkOrder(partition, done)
  }

  #checkOrder({ name, entries, acknowledged }: Partition, done: Set<string>) {
    const ids = new Set(entries.map(({ id }) => id))
    const ours = (list: Iterable<string>) => [...list].filter((id) => ids.has(id))
    if (!isDeepStrictEqual(ours(done), [...ids])) this.problems.push(`${name} is not committed whole and in order`)
    const answered = entries.flatMap(({ id, kind }) => (kind === 'quiet' || this.deadLetters.has(id) ? [] : id))
    if (!isDeepStrictEqual(ours(this.outputs.keys()), answered))
      this.problems.push(`the outputs of ${name} are not all there and in order`)
    this.acknowledged(entries.slice(countBefore(acknowledged)))
  }
}
