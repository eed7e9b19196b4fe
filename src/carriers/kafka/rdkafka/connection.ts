import { rootCertificates } from 'node:tls'
import { messageOf, PdpaError } from '../../../errors/errors.ts'
import { storeFile } from '../../../ops/key-stores.ts'
import type { Log } from '../../../ops/log.ts'
import type { Tls } from '../security.ts'
import type { KafkaSettings } from '../settings.ts'
import { type Config, called, type NativeClient } from './library.ts'

export function connectionConfig(settings: KafkaSettings): Config {
  const { tls, sasl } = settings
  return {
    'bootstrap.servers': settings.brokers.join(),
    'client.id': settings.clientId,
    'client.rack': settings.rack,
    'socket.connection.setup.timeout.ms': Math.max(settings.connectTimeoutMs, 1000),
    'socket.timeout.ms': Math.min(settings.requestTimeoutMs, 300_000),
    'socket.nagle.disable': true,
    'topic.metadata.refresh.interval.ms': settings.metadataMaxAgeMs,
    'reconnect.backoff.max.ms': 2000,
    'security.protocol': `${sasl ? 'sasl_' : ''}${tls ? 'ssl' : 'plaintext'}`,
    ...(tls && tlsConfig(tls)),
    ...(sasl && {
      'sasl.mechanisms': sasl.mechanism.toUpperCase(),
      'sasl.username': sasl.username,
      'sasl.password': sasl.password,
    }),
  }
}

function tlsConfig({ ca = nodeAuthorities(), cert, key, checksHostName }: Tls): Config {
  return {
    'ssl.ca.pem': ca.join('\n'),
    'ssl.endpoint.identification.algorithm': checksHostName ? 'https' : 'none',
    ...(key && { 'ssl.certificate.pem': cert, 'ssl.key.pem': key }),
  }
}

/** librdkafka would trust the system's authorities, and kafkajs beside it Node's. */
function nodeAuthorities(): string[] {
  const extra = process.env.NODE_EXTRA_CA_CERTS
  return [...rootCertificates, ...(extra ? [String(storeFile(extra, '.').content)] : [])]
}

/** librdkafka has bounds of its own for each setting, and checks them when a client is made. */
export function configured<Client>(create: () => Client): Client {
  try {
    return create()
  } catch (cause) {
    const hint = 'change kafkaProperties, or choose the driver "kafkajs"'
    throw new PdpaError('bad-input', `librdkafka refuses its settings: ${messageOf(cause).trim()}`, { cause, hint })
  }
}

/** Passes the client's log on, and returns the function that connects it. */
export function connector(client: NativeClient, settings: KafkaSettings, log: Log): (topic?: string) => Promise<void> {
  // Every failure to connect is reported as one of transport. Only the log has the reason.
  let reason: string | undefined
  client.on('event.log', ({ fac, message }) => {
    log.debug({ part: fac }, message)
    if (fac === 'FAIL') reason = message.replace(/^\[thrd:[^\]]*\]: /, '')
  })
  return async (topic) => {
    reason = undefined
    try {
      await called((done) => client.connect({ timeout: settings.connectTimeoutMs, allTopics: false, topic }, done))
    } catch (cause) {
      throw new Error(reason ?? messageOf(cause), { cause })
    }
  }
}
