// What APEX's JMS parameters mean over AMQP 1.0, where there is no JNDI to ask.
import type { Side } from '../declaration.ts'

export interface JmsParameters {
  readonly providerUrl: string
  readonly initialContextFactory?: string
  readonly securityPrincipal?: string
  readonly securityCredentials?: string
  readonly consumerTopic?: string
  readonly producerTopic?: string
  readonly consumerQueue?: string
  readonly producerQueue?: string
  readonly subscription?: string
  readonly objectMessageSending?: boolean
}

export interface Destination {
  readonly kind: 'topic' | 'queue'
  readonly address: string
}

/** Artemis and Qpid make up a destination for a JNDI name with such a prefix. */
const DYNAMIC = /^dynamic(?:Topics|Queues)\//

export function destinationOf(parameters: JmsParameters, side: Side): Destination {
  const { consumerQueue, producerQueue, consumerTopic = 'apex-in', producerTopic = 'apex-out' } = parameters
  const [queue, topic] = side === 'input' ? [consumerQueue, consumerTopic] : [producerQueue, producerTopic]
  if (queue !== undefined) return { kind: 'queue', address: queue }
  return { kind: topic.startsWith('dynamicQueues/') ? 'queue' : 'topic', address: topic.replace(DYNAMIC, '') }
}

/** There are several in Qpid's `failover:(a,b)`, and in Artemis's `(a,b)`. One that is no URL is null. */
export function urlsIn(providerUrl: string): (URL | null)[] {
  const list = /^(?:failover:)?\((.*)\)/.exec(providerUrl)?.[1] ?? providerUrl
  return list.split(/,(?=\s*[\w+-]+:\/\/)/).map((url) => URL.parse(url.trim()))
}

/** Artemis's list may have its options after the bracket. */
export const usesTls = (url: URL, providerUrl: string): boolean =>
  url.protocol === 'amqps:' || /[?&;]sslEnabled=true/i.test(providerUrl)

export function portOf({ port, protocol }: URL): number {
  return Number(port) || (protocol === 'amqps:' ? 5671 : protocol === 'amqp:' ? 5672 : 61616)
}
