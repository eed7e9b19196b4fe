// As much of a PAP as it takes to deploy to one PDP.
import { randomUUID } from 'node:crypto'
import { until } from '../support/waiting.js'

export const pdpConfig = (topic, broker) => {
  const topics = [{ topic, servers: [broker], topicCommInfrastructure: 'kafka' }]
  return {
    name: 'OnapPfParameterGroup',
    restServerParameters: { host: '127.0.0.1', port: 6969, prometheus: true },
    pdpStatusParameters: {
      pdpGroup: 'defaultGroup',
      pdpType: 'apex',
      description: 'soak',
      timeIntervalMs: 5000,
      supportedPolicyTypes: [{ name: 'onap.policies.native.Apex', version: '1.0.0' }],
    },
    topicParameterGroup: { topicSources: topics, topicSinks: topics },
  }
}

export async function playPap(kafka, producer, topic) {
  await kafka.createTopics({ [topic]: 1 })
  const statuses = []
  const consumer = kafka.client.consumer({ groupId: topic, maxWaitTimeInMs: 100, retry: { retries: 10 } })
  await consumer.connect()
  await consumer.subscribe({ topic, fromBeginning: true })
  await consumer.run({
    async eachMessage({ message }) {
      const heard = JSON.parse(message.value)
      if (heard.messageName === 'PDP_STATUS') statuses.push(heard)
    },
  })

  /** Resolves when the PDP has answered that it succeeded. */
  async function order(messageName, body) {
    await until('the PDP to register', () => statuses.length > 0)
    const address = { name: statuses[0].name, pdpGroup: 'defaultGroup', pdpSubgroup: 'apex' }
    const message = {
      messageName,
      source: 'soak',
      requestId: randomUUID(),
      timestampMs: Date.now(),
      ...address,
      ...body,
    }
    await producer.send({ topic, messages: [{ value: JSON.stringify(message) }] })
    const answer = () => statuses.findLast(({ response }) => response?.responseTo === message.requestId)?.response
    await until(`an answer to ${messageName}`, answer)
    if (answer().responseStatus !== 'SUCCESS') throw new Error(`${messageName} failed: ${answer().responseMessage}`)
  }
  return { order, close: () => consumer.disconnect() }
}
