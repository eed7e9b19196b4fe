import { createHash } from 'node:crypto'

/** Choices that depend only on the seed and the purpose. */
export function createRandom(seed, purpose) {
  // Marsaglia's xorshift, whose state must not be zero.
  let state = createHash('sha256').update(`${purpose} ${seed}`).digest().readInt32BE() || 1
  function below(limit) {
    state ^= state << 13
    state ^= state >>> 17
    state ^= state << 5
    return Math.floor(((state >>> 0) / 2 ** 32) * limit)
  }

  function shuffle(items) {
    const left = [...items]
    return items.map(() => left.splice(below(left.length), 1)[0])
  }
  return { below, shuffle, pick: (items) => items[below(items.length)] }
}
