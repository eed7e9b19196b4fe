import { expect, onTestFinished, test, vi } from 'vitest'
import { openKafkaChannel } from '../../src/pdp/kafka-channel.ts'
import { connectKafka, describeEachDriver, reachRdkafka } from '../support/kafka.ts'
import { recordingLog } from '../support/log.ts'
import { BROKER, eventually, unique } from '../support/services.ts'

describeEachDriver(['kafka'], "the PAP's topic", (driver) => {
  test('PDPs that share a consumer group each hear every message', async () => {
    if (driver === 'node-rdkafka') reachRdkafka()
    vi.stubEnv('PDPA_KAFKA_DRIVER', driver)
    onTestFinished(() => void vi.unstubAllEnvs())
    const [kafka, group] = [await connectKafka(), unique('pdps')]
    const topic = { topic: await kafka.createTopic(2), servers: [BROKER], properties: [['group.id', group]] }
    async function startPdp() {
      const [channel, stop, heard] = [await openKafkaChannel(topic, topic, recordingLog()), new AbortController(), []]
      onTestFinished(() => {
        stop.abort()
        return channel.close()
      })
      await new Promise((listening) => channel.listen({ message: (text) => heard.push(text), listening }, stop.signal))
      return heard
    }
    const pdps = [await startPdp(), await startPdp()]

    await kafka.send(
      topic.topic,
      [0, 1].map((partition) => ({ partition, value: `order ${partition}` })),
    )
    for (const heard of pdps) await eventually(() => expect(heard.toSorted()).toEqual(['order 0', 'order 1']))
  })
})
