// Stands between a worker and the broker, and loses the requests or answers that a test tells it to.
import { once } from 'node:events'
import { type AddressInfo, connect, createServer, type Socket } from 'node:net'
import { onTestFinished } from 'vitest'
import { BROKER } from '../support/services.ts'

const API_NAMES = { 0: 'Produce', 22: 'InitProducerId', 28: 'TxnOffsetCommit', 26: 'EndTxn' } as const
export type Api = (typeof API_NAMES)[keyof typeof API_NAMES]

/** Either loss also ends the connection. */
export type Fate = 'pass' | 'lose the request' | 'lose the answer'

function onFrames(socket: Socket, take: (frame: Buffer) => void) {
  let pending = Buffer.alloc(0)
  socket.on('data', (chunk: Buffer) => {
    pending = Buffer.concat([pending, chunk])
    while (pending.length >= 4 && pending.length >= 4 + pending.readInt32BE()) {
      const length = 4 + pending.readInt32BE()
      take(pending.subarray(0, length))
      pending = pending.subarray(length)
    }
  })
}

/** A host and port, as the protocol writes them. */
function encoded(address: string) {
  const [host, port] = address.split(':')
  const bytes = Buffer.alloc(host.length + 4, host)
  bytes.writeInt32BE(Number(port), host.length)
  return bytes
}

export async function startRelay() {
  const sockets = new Set<Socket>()
  let isCut = false
  const server = createServer({ noDelay: true }, (client) => {
    if (isCut) return void client.destroy()
    const broker = connect({ host: '127.0.0.1', port: Number(BROKER.split(':')[1]), noDelay: true })
    sockets.add(client)
    client.on('error', () => {}).on('close', () => sockets.delete(client) && forwarded.then(() => broker.end()))
    broker.on('error', () => {}).on('close', () => client.destroy())
    let forwarded = Promise.resolve()
    let unanswered: number | undefined

    onFrames(client, (request) => {
      const api = API_NAMES[request.readInt16BE(4)]
      forwarded = forwarded.then(async () => {
        const fate = api ? await relay.decide(api) : 'pass'
        if (fate === 'lose the answer') unanswered = request.readInt32BE(8)
        if (fate === 'lose the request') broker.destroy()
        else broker.write(request)
      })
    })
    onFrames(broker, (answer) => {
      if (answer.readInt32BE(4) === unanswered) return void broker.destroy()
      // The broker gives out its own address, by which the client would go round us.
      for (let at = answer.indexOf(direct); at >= 0; at = answer.indexOf(direct, at + 1)) relayed.copy(answer, at)
      client.write(answer)
    })
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    server.close()
    for (const socket of sockets) socket.destroy()
  })
  const relay = {
    address: `127.0.0.1:${(server.address() as AddressInfo).port}`,
    /** The request waits for the result. */
    decide: (_api: Api): Fate | Promise<Fate> => 'pass',
    /** Ends all connections and takes none, until it is called with false. */
    cut(on: boolean) {
      isCut = on
      if (on) for (const socket of sockets) socket.destroy()
    },
  }
  const [direct, relayed] = [encoded(BROKER), encoded(relay.address)]
  return relay
}
