import { brokerTls } from '../broker/short-form.ts'
import type { ShortForm } from '../short-form.ts'

export const shortAmqp: ShortForm = (node, context) => {
  const [queue, topic, subscription] = [node.get('queue'), node.get('topic'), node.get('subscription')]
  const address = queue.present ? queue : topic
  if (queue.present === topic.present) context.refuse(node, 'needs either "queue" or "topic"', 'give one of them')
  if (subscription.present && (queue.present || context.side === 'output'))
    context.refuse(subscription, 'is only for an input that reads a topic', 'remove it')
  if (/(?<!\$)\{/.test(String(address.value)))
    context.refuse(address, 'cannot name a field', 'give each address an entry of its own')
  const parameters = {
    providerUrl: node.get('url'),
    securityPrincipal: node.get('basic', 'user'),
    securityCredentials: node.get('basic', 'password'),
    ...(context.side === 'input'
      ? { consumerQueue: queue, consumerTopic: topic, subscription }
      : { producerQueue: queue, producerTopic: topic, objectMessageSending: false }),
  }
  return { label: 'JMS', parameters, tls: brokerTls(node, 'amqp', context) }
}
