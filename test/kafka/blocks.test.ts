import { expect, test } from 'vitest'
import { project } from '../support/cli.ts'
import { connectKafka, EARLIEST, kafkaIn, kafkaOut, record, using } from '../support/kafka.ts'
import { doubler, range } from '../support/policies.ts'
import { describeWith, eventually, REDIS_URL, unique } from '../support/services.ts'

const [COUNT, LARGE] = [60, 25]

describeWith(['kafka', 'redis'], 'a block of events, of which one is too large for its topic', () => {
  test.each(['at-least-once', 'exactly-once'])('costs only that event, and repeats none: %s', async (delivery) => {
    const kafka = await connectKafka()
    const [input, group] = [await kafka.createTopic(), unique('group')]
    const [output, letters] = [
      await kafka.createTopic(3, unique('small'), { 'max.message.bytes': '20000' }),
      await kafka.createTopic(),
    ]
    // The records are in one batch, and their keys spread the block over all of the output's partitions.
    const recordFor = (n) => ({ ...record({ key: 'k'.repeat(n === LARGE ? 30_000 : 10), n }), key: `key-${n % 7}` })
    await kafka.send(input, range(COUNT).map(recordFor))
    const [received, inLetters] = [await kafka.watch(output), await kafka.watch(letters)]
    const handlers = {
      inputs: { in: kafkaIn(input, group, EARLIEST) },
      outputs: { out: kafkaOut(output, { recordKey: 'input' }), letters: kafkaOut(letters) },
    }
    const stores = { PDPA_REDIS_URL: REDIS_URL, PDPA_NAMESPACE: unique('test'), PDPA_DEAD_LETTER_OUTPUT: 'letters' }
    const env = { ...using('kafkajs'), ...stores, PDPA_DELIVERY: delivery, PDPA_WORKERS: '1' }
    const worker = await project({ ...doubler, logic: 'true;' }, handlers, env).start()
    await eventually(async () => expect(await kafka.groupOffsets(group, input)).toEqual([COUNT]))

    // A repeat would stand before these.
    await kafka.send(
      output,
      range(3).map((partition) => ({ partition, value: 'end' })),
    )
    await eventually(() => expect(received.filter(({ text }) => text === 'end')).toHaveLength(3))
    for (const key of range(7)) {
      const numbers = range(COUNT).filter((n) => n % 7 === key && n !== LARGE)
      expect(received.filter((one) => one.key === `key-${key}`).map(({ event, id }) => [event.n, id])).toEqual(
        numbers.map((n) => [n, expect.stringMatching(`-${n}-0$`)]),
      )
    }
    await eventually(() =>
      expect(inLetters.map(({ event }) => event)).toMatchObject([{ stage: 'deliver', output: 'out', position: LARGE }]),
    )
    await eventually(async () => expect(await worker.series('pdpa_events_out_total')).toEqual([COUNT - 1]))
  })
})
