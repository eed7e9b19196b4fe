import { PdpaError } from '../../errors/errors.ts'
import type { Log } from '../../ops/log.ts'
import { within } from '../../ops/waiting.ts'
import type { CallCarrier, Message, OutputCarrier, Refusal } from '../carrier.ts'
import { apart } from '../event-block.ts'
import { createClient, explain } from './client.ts'
import type { Driver } from './driver.ts'
import { failureOf } from './refusals.ts'
import { inRequests, recordsFor } from './requests.ts'
import { whyNoIdInHeader } from './schema-header.ts'
import type { KafkaSettings } from './settings.ts'
import { Topics } from './topics.ts'

const PROBE_TIMEOUT_MS = 2000

export interface KafkaOutput extends OutputCarrier {
  readonly technology: 'kafka'
  readonly settings: KafkaSettings
  readonly topics: Topics
}

export function isKafkaOutput(output: OutputCarrier | CallCarrier): output is KafkaOutput {
  return 'technology' in output && output.technology === 'kafka'
}

export function openKafkaOutput(driver: Driver, settings: KafkaSettings, log: Log): KafkaOutput {
  const problem = whyNoIdInHeader(driver, settings)
  if (problem) throw new PdpaError('unsupported', problem)
  let producer = driver.createProducer(settings, log)
  const topics = new Topics(settings, log)
  const admin = createClient(settings, log).admin({ retry: { retries: 0 } })
  const probe = (): Promise<unknown> => admin.connect().then(admin.describeCluster)

  let connecting: Promise<void> | undefined
  function connect(): Promise<void> {
    // The probe fails at once and says why, where librdkafka would wait for its timeout.
    connecting ??= probe()
      .then(() => producer.connect())
      .catch((error) => {
        connecting = undefined
        throw error
      })
    return connecting
  }

  /** Halves what is rejected until the records that are to blame stand alone. */
  async function sendRequest(topic: string, messages: readonly Message[]): Promise<Refusal[]> {
    const rejection = messages.length > 0 && (await producer.send(recordsFor(settings, messages), topic))
    if (!rejection) return []
    const events = messages.flatMap(apart)
    if (events.length === 1) return events.map((message) => ({ message, cause: explain(settings, rejection.cause) }))
    const rejected = rejection.indexes.flatMap((index) => events[index] ?? [])
    const half = rejected.length >> 1
    return [...(await sendRequest(topic, rejected.slice(0, half))), ...(await sendRequest(topic, rejected.slice(half)))]
  }

  /** kafkajs asks about every topic that it has ever written, and fails for all of them once one is deleted. */
  function forgetTopics(): void {
    topics.forget()
    producer.close().catch(noop)
    producer = driver.createProducer(settings, log)
  }

  return {
    technology: 'kafka',
    settings,
    topics,
    takes: driver.writesBlocks && !topics.varies && !settings.registry?.idInHeader ? 'blocks' : undefined,
    async send(messages) {
      const used = producer
      try {
        await connect()
        const { byTopic, refusals } = await topics.sort(messages)
        for (const [topic, list] of byTopic)
          for (const request of inRequests(list)) refusals.push(...(await sendRequest(topic, request)))
        return refusals
      } catch (cause) {
        connecting = undefined
        if (topics.varies && producer === used) forgetTopics()
        throw failureOf(settings, cause)
      }
    },
    problem: () => within(PROBE_TIMEOUT_MS, connect().then(probe)).then(noop, (error) => explain(settings, error)),
    close: () =>
      within(PROBE_TIMEOUT_MS, Promise.all([producer.close(), admin.disconnect(), topics.close()])).then(noop, noop),
  }
}

function noop(): undefined {}
