import type { LetterPage } from '../../../ops/letter-file.ts'
import type { Connection } from './connection.ts'

/** A letter can be as large as an event. */
const PAGE_LETTERS = 100

export async function* readDeadLetters({ use }: Connection, stream: string): AsyncGenerator<LetterPage> {
  const [[last] = []] = await use((redis) => redis.xrevrange(stream, '+', '-', 'COUNT', 1))
  for (let from = '-'; last !== undefined; ) {
    const entries = await use((redis) => redis.xrange(stream, from, last, 'COUNT', PAGE_LETTERS))
    if (entries.length === 0) return
    from = `(${entries.at(-1)?.[0]}`
    const ids = new Map(entries.map(([id, [, text = '']]) => [{ place: `${stream} ${id}`, text }, id]))
    yield {
      letters: [...ids.keys()],
      async remove(letters) {
        const chosen = letters.flatMap((letter) => ids.get(letter) ?? [])
        if (chosen.length > 0) await use((redis) => redis.xdel(stream, ...chosen))
      },
    }
  }
}
