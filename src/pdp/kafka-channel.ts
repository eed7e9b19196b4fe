import { randomUUID } from 'node:crypto'
import type { CarrierSetup, InputCarrier, Lane, OutputCarrier } from '../carriers/carrier.ts'
import { kafka } from '../carriers/kafka/kafka.ts'
import { PdpaError, stacksOf } from '../errors/errors.ts'
import type { Log } from '../ops/log.ts'
import { silentMeter } from '../ops/meter.ts'
import { persistently } from '../ops/retry.ts'
import { anyOf, until } from '../ops/waiting.ts'
import type { Channel, Listener } from './channel.ts'

export interface Topic {
  readonly topic: string
  readonly servers: readonly string[]
  /** Those of Java's client. A reader hears every message, even if others have its `group.id`. */
  readonly properties: readonly (readonly [string, string])[]
  /** Keeps one sender's messages in order. */
  readonly key?: string | undefined
}

export async function openKafkaChannel(source: Topic | undefined, sink: Topic, log: Log): Promise<Channel> {
  const input = source && (await kafka.openInput?.(setupFor(source, log)))
  const output = (await kafka.openOutput(setupFor(sink, log))) as OutputCarrier
  const origin = randomUUID()
  const key = sink.key ?? origin
  let position = 0
  return {
    listen: async (listener, stop) => input && listen(input, listener, stop, log),
    async send(payload) {
      const message = { origin, position: position++, nth: 0, payload, key, executionId: 0 }
      const [refusal] = await output.send([{ ...message, headers: undefined, properties: undefined }])
      if (refusal) throw new PdpaError('bad-event', refusal.cause)
    },
    problem: () => (input ?? output).problem(),
    close: async () => void (await Promise.all([input?.close(), output.close()])),
  }
}

function setupFor({ topic, servers, properties }: Topic, log: Log): CarrierSetup {
  return {
    name: topic,
    parameters: {
      consumerTopicList: [topic],
      producerTopic: topic,
      kafkaProperties: [
        ['bootstrap.servers', servers.join(',')],
        ['group.id', randomUUID()],
        ...properties,
        ['auto.offset.reset', 'latest'],
      ],
    },
    log: log.child({ topic }),
    readsAll: true,
    fileRoot: '.',
    javaProperties: {},
    protocol: 'JSON',
    createFramer: () => () => [],
    peerParameters: undefined,
    peerTimeoutMs: undefined,
  }
}

async function listen(input: InputCarrier, listener: Listener, stop: AbortSignal, log: Log): Promise<void> {
  // What was said before we started was said to others, so the group's offsets are of no use.
  const offsets = new Map<string, number>()

  async function read(lane: Lane): Promise<void> {
    const { log: source } = lane
    if (!source) return
    const signal = anyOf(stop, lane.revoked)
    const start = async (): Promise<void> => {
      const { acknowledged, first, end, latest } = await source.bounds()
      const wanted = offsets.get(source.id) ?? (acknowledged === undefined ? await source.begin() : latest)
      const offset = Math.min(Math.max(wanted, first), end)
      offsets.set(source.id, offset)
      await source.start(offset)
    }
    await persistently('PAP topic', start, { signal, log, meter: silentMeter })
    for await (const { records } of lane.batches(stop)) {
      for (const { payload, position } of records) {
        offsets.set(source.id, position + 1)
        listener.message(payload ?? '')
      }
    }
  }

  async function announce(): Promise<void> {
    await until(async () => !(await input.problem()), stop)
    if (!stop.aborted) listener.listening()
  }

  void announce()
  for await (const lane of input.lanes(stop)) {
    read(lane).catch((error) => stop.aborted || lane.revoked.aborted || log.error(stacksOf(error)))
  }
}
