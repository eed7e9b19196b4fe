import { once } from 'node:events'
import { expect, test } from 'vitest'
import { WebSocket } from 'ws'
import { batchesOf, consume, message, NEVER, openInput, openOutput } from '../../../test/support/carriers.ts'
import { recordingLog } from '../../../test/support/log.ts'
import { range } from '../../../test/support/policies.ts'
import { eventually, freePort } from '../../../test/support/services.ts'
import { startWebSocketPeer } from '../../../test/support/websocket-peer.ts'
import type { OutputCarrier } from '../carrier.ts'

const server = async (more = {}) => ({ wsClient: false, host: '127.0.0.1', port: await freePort(), ...more })

async function client({ port }: { port: number }) {
  const peer = await startWebSocketPeer('client', port)
  return { ...peer, socket: await peer.connected() }
}

test('an input that is not read holds its sender back, and loses nothing', async () => {
  const parameters = await server()
  const batches = await batchesOf(await openInput('WEBSOCKET', parameters), NEVER)
  const [sender, other] = [await client(parameters), await client(parameters)]
  const [count, filler] = [1000, 'x'.repeat(2 ** 16)]
  await sender.send(range(count).map((n) => `${n} ${filler}`))

  // Each round trip lets the carrier read all that the system has for it, if it is going to.
  for (const _turn of range(300)) {
    other.socket.ping()
    await once(other.socket, 'pong')
  }
  expect(sender.socket.bufferedAmount).toBeGreaterThan((count * filler.length) / 2)

  const numbers: number[] = []
  while (numbers.length < count)
    for (const { payload } of (await batches.next()).value) numbers.push(Number.parseInt(payload, 10))
  expect(numbers).toEqual(range(count))
})

test('an input hands over what was sent before it stopped', async () => {
  const parameters = await server()
  const { payloads, stop } = consume(await openInput('WEBSOCKET', parameters))
  const sender = await client(parameters)
  const [closed, events] = [once(sender.socket, 'close'), range(5000).map(String)]
  await sender.send(events)
  await stop()
  expect(payloads()).toEqual(events)
  expect((await closed)[0]).toBe(1001)
})

test('an input takes bytes, and drops only the peer whose message is too long', async () => {
  const parameters = await server()
  const { records, payloads } = consume(await openInput('WEBSOCKET', parameters))
  const [greedy, modest] = [await client(parameters), await client(parameters)]
  greedy.socket.send(Buffer.alloc(16 * 2 ** 20 + 1))
  expect((await once(greedy.socket, 'close'))[0]).toBe(1009)
  await modest.send([Buffer.from([0xff, 0])])
  await eventually(() => expect(payloads()).toEqual([null, new Uint8Array([0xff, 0])]))
  expect(records[0].fault).toContain('longer than the limit of 16 MiB')
})

test("an input's encoding holds for binary messages, since text ones are UTF-8", async () => {
  const parameters = await server()
  const { payloads } = consume(await openInput('WEBSOCKET', parameters, { encoding: 'windows-1252' }))
  await (await client(parameters)).send([Buffer.from([0x80]), '€'])
  await eventually(() => expect(payloads()).toEqual(['€', '€']))
})

test('a server sends to every peer, and drops one that does not read', async () => {
  const [parameters, log] = [await server({ sendTimeout: 1000 }), recordingLog()]
  const output = await openOutput<OutputCarrier>('WEBSOCKET', parameters, { log })
  const [first, second, stuck] = [await client(parameters), await client(parameters), await client(parameters)]
  stuck.socket.pause()
  await Promise.all([output.send([message('1'), message('2')]), output.send([message('3')])])
  expect([first.received, second.received]).toEqual(Array(2).fill(['1', '2', '3']))
  expect(log.lines.filter(({ level }) => level === 'warn')).toMatchObject([
    { msg: expect.stringContaining('a peer did not read its events in 1000 ms') },
  ])
})

test('an output fails if its only peer leaves without reading', async () => {
  const parameters = await server()
  const output = await openOutput<OutputCarrier>('WEBSOCKET', parameters)
  const peer = await client(parameters)
  peer.socket.pause()
  const sending = output.send([message('1')])
  peer.stop()
  await expect(sending).rejects.toThrow('a peer left before it had read its events')
})

test('an output refuses a message that is too long, and sends the rest', async () => {
  const parameters = await server()
  const output = await openOutput<OutputCarrier>('WEBSOCKET', parameters)
  const peer = await client(parameters)
  const refusals = await output.send([message('1'), message('x'.repeat(16 * 2 ** 20 + 1), { nth: 1 }), message('2')])
  expect(refusals.map(({ message, cause }) => [message.nth, cause])).toEqual([
    [1, 'the message is longer than the limit of 16 MiB'],
  ])
  expect(peer.received).toEqual(['1', '2'])
})

test('a port that is taken is a fault in the config', async () => {
  const parameters = await server()
  await startWebSocketPeer('server', parameters.port)
  await expect(openInput('WEBSOCKET', parameters)).rejects.toMatchObject({ name: 'PdpaError' })
})

test('a server turns away pages of other origins, and peers without its login', async () => {
  const login = { userName: 'ops', password: 'pä:ss' }
  const parameters = await server({ ...login, corsOrigins: ['https://console.example'] })
  const { payloads } = consume(await openInput('WEBSOCKET', parameters))
  async function outcomeOf(origin: string | undefined, auth = 'ops:pä:ss') {
    const socket = new WebSocket(`ws://127.0.0.1:${parameters.port}`, { origin, auth })
    return once(socket, 'open').then(
      () => socket.close() ?? 'open',
      ({ message }) => message.slice(-3),
    )
  }
  const origins = [undefined, 'https://console.example', `http://127.0.0.1:${parameters.port}`, 'https://other.example']
  expect(await Promise.all(origins.map((origin) => outcomeOf(origin)))).toEqual(['open', 'open', 'open', '403'])
  expect(await outcomeOf(undefined, 'ops:')).toBe('401')

  const friend = await openOutput<OutputCarrier>('WEBSOCKET', { ...parameters, wsClient: true })
  await eventually(() => friend.send([message('1')]))
  await eventually(() => expect(payloads()).toEqual(['1']))
})
