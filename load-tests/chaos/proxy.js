// Stands between the workers and a server, where it can hold back a message or cut its connection.
import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { pipeline } from 'node:stream/promises'

/** What the faults are waiting for. */
export class Traps {
  #armed = new Set()

  /** Until the result is called, `strike` gets each message that `matches`, which is held until `strike` resolves. */
  arm(matches, strike) {
    const trap = { matches, strike }
    this.#armed.add(trap)
    return () => this.#armed.delete(trap)
  }

  /** Holds the next message that `matches`, until it is released or cut. */
  catchOne(matches) {
    return new Promise((resolve) => {
      const disarm = this.arm(matches, (message) => {
        disarm()
        return new Promise((release) => resolve({ ...message, release }))
      })
    })
  }

  /** Resolves when a message has passed that has these members. */
  async see(members) {
    const { release } = await this.catchOne((seen) => Object.entries(members).every(([name, is]) => seen[name] === is))
    release()
  }

  pass(message) {
    return [...this.#armed].find(({ matches }) => matches(message))?.strike(message)
  }
}

/** `watch` is called for each connection, and tells the worker and the moment of its messages. Returns the port. */
export async function startProxy(targetPort, watch, traps) {
  const options = { noDelay: true, allowHalfOpen: true }
  const proxy = createServer(options, (client) => {
    const server = connect({ ...options, host: '127.0.0.1', port: targetPort() })
    const watcher = watch()
    function cut() {
      client.destroy()
      server.destroy()
    }

    async function* inspect(chunks, see) {
      for await (const bytes of watcher.split(chunks)) {
        const sighting = see(bytes)
        if (sighting?.moment) await traps.pass({ ...sighting, cut })
        yield bytes
      }
    }
    pipeline(client, (chunks) => inspect(chunks, watcher.request), server).catch(cut)
    pipeline(server, (chunks) => inspect(chunks, watcher.answer), client).then(() => client.destroySoon(), cut)
  })
  await once(proxy.listen(0, '127.0.0.1'), 'listening')
  return proxy.address().port
}
