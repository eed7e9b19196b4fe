// A server that is restarted needs a port that nobody takes meanwhile, so these lie below the range from which the
// system serves outgoing connections. Listening on the first port of a block keeps other runs out of the rest.
import { createServer } from 'node:net'

const [FIRST, LAST, BLOCK] = [11_000, 15_000, 40]

function listen(port) {
  const server = createServer().unref()
  return new Promise((resolve) =>
    server.once('error', () => resolve()).listen(port, '127.0.0.1', () => resolve(server)),
  )
}

async function isFree(port) {
  const server = await listen(port)
  return server !== undefined && new Promise((resolve) => server.close(() => resolve(true)))
}

/** Returns a function that gives the next of some consecutive loopback ports. */
export async function reservePorts() {
  for (let first = FIRST; first < LAST; first += BLOCK) {
    const ports = Array.from({ length: BLOCK - 1 }, (_, index) => first + 1 + index)
    if (!(await listen(first)) || (await Promise.all(ports.map(isFree))).includes(false)) continue
    return () => {
      if (ports.length === 0) throw new Error(`a run has only ${BLOCK - 1} ports`)
      return ports.shift()
    }
  }
  throw new Error(`there are no free ports from ${FIRST} to ${LAST}`)
}
