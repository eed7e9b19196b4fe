// Artemis and Mosquitto, each with a client that stands for the other programs on it.
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { connect, createServer, type Socket } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, onTestFinished } from 'vitest'
import { amqpClient, mqttClient } from '../../scripts/services/broker-clients.js'
import { startArtemis, startMosquitto } from '../../scripts/services/brokers.js'
import { writeCertificate } from './certificate.ts'
import { freePort } from './services.ts'

export { LOGIN } from '../../scripts/services/brokers.js'

export type Broker = Awaited<ReturnType<typeof startBroker>>

async function startBroker(start: typeof startArtemis, connectClient, stopSignal: string) {
  const [folder, port, tlsPort] = [mkdtempSync(join(tmpdir(), 'pdpa-')), await freePort(), await freePort()]
  writeCertificate(folder)
  let server = await start(folder, port, tlsPort)
  let client = await connectClient(port)
  return {
    port,
    tlsPort,
    folder,
    publish: (topic: string, texts: unknown[], how?: unknown): Promise<void> => client.publish(topic, texts, how),
    watch: (topic: string, how?: unknown): Promise<{ text: string; id: string }[]> => client.watch(topic, how),
    /** Ends every watch. */
    async restart() {
      await server.stop(stopSignal)
      server = await start(folder, port, tlsPort)
      client = await connectClient(port)
    },
    async remove() {
      client.close()
      await server.stop()
      rmSync(folder, { recursive: true, force: true })
    },
  }
}

export async function mosquitto() {
  const broker = await startBroker(startMosquitto, mqttClient, 'SIGTERM')
  onTestFinished(broker.remove)
  return broker
}

let artemis: Promise<Broker> | undefined
afterAll(async () => (await artemis)?.remove())

/** It is slow to start, so the tests of a file share one. */
export function sharedArtemis() {
  artemis ??= startBroker(startArtemis, amqpClient, 'SIGKILL')
  return artemis
}

/** A way to a port that starts out down. While it is frozen, it stays connected and passes nothing on. */
export async function proxyTo(target: number) {
  const [port, sockets] = [await freePort(), new Set<Socket>()]
  let isFrozen = false
  function forward(from: Socket, to: Socket) {
    sockets.add(from.setNoDelay(true))
    from.on('data', (bytes) => to.write(bytes)).on('error', () => {})
    from.on('close', () => sockets.delete(from) && to.end())
    if (isFrozen) from.pause()
  }
  const server = createServer((client) => {
    const upstream = connect(target, '127.0.0.1')
    forward(client, upstream)
    forward(upstream, client)
  })
  function down() {
    server.close()
    for (const socket of sockets) socket.destroy()
  }
  function freeze(frozen: boolean) {
    isFrozen = frozen
    for (const socket of sockets) frozen ? socket.pause() : socket.resume()
  }
  onTestFinished(down)
  return { port, down, freeze, up: () => once(server.listen(port, '127.0.0.1'), 'listening') }
}
