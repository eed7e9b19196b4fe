// Each carrier with a real peer on loopback, for the contract suite.

import { once } from 'node:events'
import { appendFileSync, readFileSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { join } from 'node:path'
import { pipeline } from 'node:stream'
import { expect, onTestFinished } from 'vitest'
import type { CallCarrier, InputCarrier, OutputCarrier } from '../../src/carriers/carrier.ts'
import { type Broker, LOGIN, mosquitto, proxyTo, sharedArtemis } from './brokers.ts'
import { consume, openInput, openOutput } from './carriers.ts'
import { startCds } from './cds.ts'
import { startHttpPeer } from './http-peer.ts'
import { connectKafka, EARLIEST } from './kafka.ts'
import { BROKER, eventually, freePort, type Need, tempFolder, unique } from './services.ts'
import { startWebSocketPeer } from './websocket-peer.ts'

/** A peer starts out down. */
interface Peer {
  up?(): Promise<unknown>
  down?(): unknown
}

export interface Source extends Peer {
  /** Resolves once the peer has the events, or has passed them on. */
  give(events: string[]): unknown
  open(): Promise<InputCarrier>
}

export interface Sink extends Peer {
  received(): { text: string; id?: unknown }[]
  open(): Promise<OutputCarrier | CallCarrier>
}

/** `late`: the peer is down at the start. `outage`: it goes down later. `problem`: the carrier says so. */
export type Case = 'late' | 'outage' | 'problem' | 'ids'

export interface Side<T> {
  start(): Promise<T>
  /** The cases that do not apply, each with its reason. */
  skip?: Partial<Record<Case, string>>
}

interface Subject {
  label: string
  variant?: string
  needs?: Need[]
  /** A side that the carrier lacks is the reason why. */
  input: Side<Source> | string
  output: Side<Sink> | string
}

/** Starts and stops a peer that keeps its port and what it has received. */
async function restartable<T extends { stop(): unknown; received: unknown[] }>(start: (port: number) => Promise<T>) {
  const [port, lives] = [await freePort(), [] as T[]]
  const peer = { up: async () => lives.push(await start(port)), down: () => lives.at(-1).stop() }
  return { port, lives, peer, url: `http://127.0.0.1:${port}/events` }
}

const because = (reason: string, ...cases: Case[]) => Object.fromEntries(cases.map((key) => [key, reason]))

const NO_PEER = because('a file has no peer that could be down', 'late', 'outage', 'problem')

const file: Subject = {
  label: 'FILE',
  input: {
    skip: NO_PEER,
    async start() {
      const fileName = join(tempFolder(), 'in.json')
      const give = (events: string[]) => appendFileSync(fileName, events.join('\n'))
      give([])
      return { give, open: () => openInput('FILE', { fileName }) }
    },
  },
  output: {
    skip: { ...NO_PEER, ids: 'a line has no headers' },
    async start() {
      const fileName = join(tempFolder(), 'out.json')
      const lines = () => readFileSync(fileName, 'utf8').split('\n').slice(0, -1)
      return { open: () => openOutput('FILE', { fileName }), received: () => lines().map((text) => ({ text })) }
    },
  },
}

/** An address at which the broker can be found only after `up`. */
async function bootstrapProxy() {
  const [port, [host, brokerPort]] = [await freePort(), BROKER.split(':')]
  const proxy = createServer((client) => pipeline(client, connect(Number(brokerPort), host), client, () => {}))
  onTestFinished(() => void proxy.close())
  return { bootstrapServers: `127.0.0.1:${port}`, up: () => once(proxy.listen(port, '127.0.0.1'), 'listening') }
}

/** `parameters` choose the driver. */
function kafka(variant: string, parameters: object): Subject {
  const shared = 'other tests are using the broker, and clients go round a proxy to the address that it advertises'
  const skip = { outage: shared }
  return {
    label: 'KAFKA',
    variant,
    needs: ['kafka'],
    input: {
      skip,
      async start() {
        const [broker, { bootstrapServers, up }] = [await connectKafka(), await bootstrapProxy()]
        const topic = await broker.createTopic()
        return {
          up,
          give: (events) =>
            broker.send(
              topic,
              events.map((value) => ({ value })),
            ),
          open: () =>
            openInput('KAFKA', {
              ...EARLIEST,
              ...parameters,
              bootstrapServers,
              consumerTopicList: [topic],
              groupId: unique('group'),
            }),
        }
      },
    },
    output: {
      skip,
      async start() {
        const [broker, { bootstrapServers, up }] = [await connectKafka(), await bootstrapProxy()]
        const producerTopic = await broker.createTopic()
        const received = await broker.watch(producerTopic)
        return {
          up,
          open: () => openOutput('KAFKA', { ...parameters, bootstrapServers, producerTopic }),
          received: () => received,
        }
      },
    },
  }
}

const restServer: Subject = {
  label: 'RESTSERVER',
  input: {
    skip: because('a client is not connected between its requests', 'late', 'outage', 'problem'),
    async start() {
      const [name, port] = [unique('in'), await freePort()]
      const post = (body: string) =>
        fetch(`http://127.0.0.1:${port}/apex/${name}/EventIn`, {
          method: 'POST',
          headers: { 'content-type': 'application/json' },
          body,
        })
      return {
        open: () =>
          openInput('RESTSERVER', { standalone: true, host: '127.0.0.1', port }, { name, peerTimeoutMs: 30_000 }),
        async give(events) {
          for (const event of events) await (await eventually(() => post(event))).text()
        },
      }
    },
  },
  output: 'replies go back through the request that is waiting',
}

function httpSink(open: (url: string) => Promise<CallCarrier>): Side<Sink> {
  return {
    async start() {
      const { url, lives, peer } = await restartable((port) => startHttpPeer(undefined, { port }))
      const requests = () => lives.flatMap(({ received }) => received)
      return {
        ...peer,
        open: () => open(url),
        received: () => requests().map(({ body, headers }) => ({ text: body, id: headers['pdpa-id'] })),
      }
    },
  }
}

const restClient: Subject = {
  label: 'RESTCLIENT',
  input: {
    async start() {
      const waiting: string[] = []
      const { url, peer } = await restartable((port) => startHttpPeer(() => ({ body: waiting.shift() }), { port }))
      return {
        ...peer,
        give: (events) => waiting.push(...events),
        open: () => openInput('RESTCLIENT', { url, pollInterval: 2 }),
      }
    },
  },
  output: httpSink((url) => openOutput('RESTCLIENT', { url })),
}

const ONLY_REPLIES = "its only input is the replies to its output's calls"

const restRequestor: Subject = {
  label: 'RESTREQUESTOR',
  input: ONLY_REPLIES,
  output: httpSink((url) =>
    openOutput('RESTREQUESTOR', {}, { peerParameters: { url, httpMethod: 'POST' }, peerTimeoutMs: 30_000 }),
  ),
}

const grpc: Subject = {
  label: 'GRPC',
  input: ONLY_REPLIES,
  output: {
    async start() {
      const executed = () => ({ status: { eventType: 'EVENT_COMPONENT_EXECUTED' } })
      const { port, lives, peer } = await restartable((port) => startCds(executed, { port }))
      return {
        ...peer,
        open: () => openOutput('GRPC', { host: '127.0.0.1', port, username: 'ann', password: 'secret', timeout: 30 }),
        received: () =>
          lives.flatMap(({ received, headers }) =>
            received.map((input, n) => ({ text: JSON.stringify(input), id: headers[n]['pdpa-id'] })),
          ),
      }
    },
  },
}

function websocket(wsClient: boolean): Subject {
  const skip = wsClient
    ? {}
    : { problem: 'no client can reach a server that is not ready, so it needs none to be well' }
  async function start() {
    const { port, lives, peer } = await restartable((port) => startWebSocketPeer(wsClient ? 'server' : 'client', port))
    return { lives, peer, parameters: { wsClient, host: '127.0.0.1', port } }
  }
  return {
    label: 'WEBSOCKET',
    variant: wsClient ? 'as a client' : 'as a server',
    input: {
      skip,
      async start() {
        const { lives, peer, parameters } = await start()
        return { ...peer, open: () => openInput('WEBSOCKET', parameters), give: (events) => lives.at(-1).send(events) }
      },
    },
    output: {
      skip: { ...skip, ids: 'a message has no headers' },
      async start() {
        const { lives, peer, parameters } = await start()
        const received = () => lives.flatMap((life) => life.received.map((text) => ({ text })))
        return { ...peer, open: () => openOutput('WEBSOCKET', parameters), received }
      },
    },
  }
}

/** The carrier reaches its broker through a proxy, which is what goes down. */
function brokered(label: string, need: Need, broker: () => Promise<Broker>, parametersFor): Subject {
  async function start() {
    const [running, topic] = [await broker(), unique('events')]
    const { port, ...peer } = await proxyTo(running.port)
    return { running, topic, peer, parameters: parametersFor(port, topic) }
  }
  return {
    label,
    needs: [need],
    input: {
      async start() {
        const { running, topic, peer, parameters } = await start()
        // A subscription keeps messages only once it has been made.
        const first = await openInput(label, parametersFor(running.port, topic), { name: topic })
        consume(first)
        await eventually(async () => expect(await first.problem()).toBeUndefined())
        await first.close()
        const open = () => openInput(label, parameters, { name: topic })
        return { ...peer, open, give: (events) => running.publish(topic, events) }
      },
    },
    output: {
      async start() {
        const { running, topic, peer, parameters } = await start()
        const received = await running.watch(topic)
        return { ...peer, open: () => openOutput(label, parameters), received: () => received }
      },
    },
  }
}

const jms = brokered('JMS', 'artemis', sharedArtemis, (port, topic) => ({
  providerUrl: `tcp://127.0.0.1:${port}`,
  securityPrincipal: LOGIN.user,
  securityCredentials: LOGIN.password,
  consumerTopic: topic,
  producerTopic: topic,
}))

const mqtt = brokered('MQTT', 'mosquitto', mosquitto, (port, topic) => ({
  url: `mqtt://127.0.0.1:${port}`,
  userName: LOGIN.user,
  password: LOGIN.password,
  topic,
}))

export const SUBJECTS = [
  file,
  kafka('with kafkajs', {}),
  restServer,
  restClient,
  restRequestor,
  grpc,
  websocket(true),
  websocket(false),
  jms,
  mqtt,
]
