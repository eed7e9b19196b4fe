// Lets one pass have the process to itself, so that if the process dies, it is known what was running.
import pLimit from 'p-limit'

const inTurn = pLimit(1)
/** The passes that are running, or that wait for the exclusive one. All of them go before the next exclusive one. */
const shared = new Set<Promise<unknown>>()
let exclusive: Promise<unknown> = Promise.resolve()

export function runShared<T>(pass: () => Promise<T>): Promise<T> {
  const result = exclusive.then(pass, pass)
  shared.add(result)
  return result.finally(() => shared.delete(result))
}

export function runExclusively<T>(pass: () => Promise<T>): Promise<T> {
  return inTurn(() => {
    const result = Promise.allSettled(shared).then(pass)
    exclusive = result
    return result
  })
}
