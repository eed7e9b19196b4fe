import type { ConnectionOptions } from 'node:tls'
import type { Kafka } from 'kafkajs'
import { messageOf } from '../../errors/errors.ts'
import type { Log } from '../../ops/log.ts'
import { kafkajs } from './kafkajs/load.ts'
import { mendKafkajs } from './kafkajs/mend.ts'
import type { Tls } from './security.ts'
import type { KafkaSettings } from './settings.ts'

/** We retry above kafkajs, where it can be seen and stopped. Its own few retries ride out a change of leader. */
export const BRIEF_RETRY = { retries: 3, initialRetryTime: 100, maxRetryTime: 1000 }

mendKafkajs()

export function createClient(
  { brokers, clientId, connectTimeoutMs, requestTimeoutMs, tls, sasl }: KafkaSettings,
  log: Log,
): Kafka {
  return new kafkajs.Kafka({
    brokers: [...brokers],
    clientId,
    connectionTimeout: connectTimeoutMs,
    requestTimeout: requestTimeoutMs,
    ssl: tls && tlsOptions(tls),
    sasl,
    // A new client tries the brokers in their order, one with each attempt.
    retry: { ...BRIEF_RETRY, retries: Math.max(BRIEF_RETRY.retries, brokers.length - 1) },
    logLevel: kafkajs.logLevel.WARN,
    // It logs routine things as errors. What matters reaches us as an exception.
    logCreator:
      () =>
      ({ namespace, log: { message, error } }) =>
        log.debug({ part: namespace, error }, message),
  })
}

function tlsOptions({ checksHostName, ...stores }: Tls): ConnectionOptions {
  return checksHostName ? stores : { ...stores, checkServerIdentity: () => undefined }
}

export function explain({ brokers }: KafkaSettings, error: unknown): string {
  // Once it has lost every broker, kafkajs trips over the metadata that it did not get.
  const reason = messageOf(error).replace(/^Cannot destructure .* as it is null\.$/, 'no broker answers')
  return `Kafka at ${brokers}: ${reason}`
}
