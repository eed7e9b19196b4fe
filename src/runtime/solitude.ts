// Lets one job have the process to itself, so that if the process dies, it is known what was running.
// The state is the module's, since every deployment of a process dies with it.
import pLimit from 'p-limit'

const inTurn = pLimit(1)
let running = 0
/** Set while a job is alone, or waits to be. */
let solo: { readonly kept: (() => void)[]; begin(): void } | undefined

export async function amongOthers<T>(work: () => Promise<T>): Promise<T> {
  if (solo) await new Promise<void>((resolve) => solo?.kept.push(resolve))
  else running++
  try {
    return await work()
  } finally {
    if (--running === 0) solo?.begin()
  }
}

export function alone<T>(work: () => Promise<T>): Promise<T> {
  return inTurn(async () => {
    const kept: (() => void)[] = []
    await new Promise<void>((begin) => {
      solo = { kept, begin }
      if (running === 0) begin()
    })
    try {
      return await work()
    } finally {
      solo = undefined
      // They count from now, so that they have their turn before the next job that wants to be alone.
      running += kept.length
      for (const resume of kept) resume()
    }
  })
}
