import { expect, test } from 'vitest'
import { project } from '../support/cli.ts'
import { connectKafka, EARLIEST, kafkaIn, kafkaOut, record, withoutRepeats } from '../support/kafka.ts'
import type { OneTask } from '../support/models.ts'
import { counter, doubler, range } from '../support/policies.ts'
import { describeWith, eventually, REDIS_URL, tempFolder, unique } from '../support/services.ts'

const [COUNT, POISON] = [20, 7]
const [FEWEST_DEATHS, MOST_DEATHS] = [4, 6]

/** V8 cannot make an array of this length, and aborts the process rather than throw. */
const poisoned = (task: OneTask, logic = task.logic): OneTask => ({
  ...task,
  logic: `if (executor.inFields.get("key") == "poison") "x".repeat(Math.pow(2, 27) + 5).split("");\n${logic}`,
})

/** Two partitions, of which the first has the poison. Starts worker after worker, until one has got through both. */
async function superviseUntilDone(task: OneTask, envOfNext: () => Record<string, string>) {
  const kafka = await connectKafka()
  const [input, output, letters] = [await kafka.createTopic(2), await kafka.createTopic(), await kafka.createTopic()]
  const group = unique('group')
  const app = project(
    task,
    {
      inputs: { in: kafkaIn(input, group, { ...EARLIEST, sessionTimeout: 1000 }) },
      outputs: { out: kafkaOut(output), letters: kafkaOut(letters) },
    },
    { PDPA_DEAD_LETTER_OUTPUT: 'letters', PDPA_WORKERS: '2' },
  )
  await kafka.send(
    input,
    range(2 * COUNT).map((n) => record({ key: n === POISON ? 'poison' : 'fine', n }, Math.floor(n / COUNT))),
  )
  const [received, inLetters] = [await kafka.watch(output), await kafka.watch(letters)]

  async function survives({ child }: typeof worker) {
    // Each life has its own time, however many there are.
    await eventually(async () => {
      if (child.signalCode === null) expect(await kafka.groupOffsets(group, input)).toEqual([COUNT, COUNT])
    })
    return child.signalCode === null
  }
  let deaths = 0
  let worker = await app.start(envOfNext())
  while (!(await survives(worker))) {
    expect(++deaths).toBeLessThanOrEqual(MOST_DEATHS)
    worker = await app.start(envOfNext())
  }
  await eventually(() => expect([withoutRepeats(received).length, inLetters.length]).toEqual([2 * COUNT - 1, 1]))

  const cause = 'the process died 3 times while it ran this event alone'
  expect(inLetters[0].event).toMatchObject({ lane: `${input}/0`, position: POISON, stage: 'execute', cause })
  expect(deaths).toBeGreaterThanOrEqual(FEWEST_DEATHS)
  expect((await worker.stop()).code).toBe(0)
  return received
}

describeWith(['kafka', 'redis'], 'an event that aborts the process becomes the only dead letter', () => {
  test('without albums, on LMDB', { tags: ['release/long'] }, async () => {
    const received = withoutRepeats(await superviseUntilDone(poisoned(doubler, 'true;'), () => ({})))
    const numbers = received.map(({ event }) => event.n as number)
    expect(numbers.filter((n) => n < COUNT)).toEqual(range(COUNT).filter((n) => n !== POISON))
  })

  test('with albums, exactly once, and on replicas that share nothing but Redis', {
    tags: ['release/long'],
  }, async () => {
    const shared = { PDPA_REDIS_URL: REDIS_URL, PDPA_NAMESPACE: unique('test'), PDPA_DELIVERY: 'exactly-once' }
    const received = await superviseUntilDone(poisoned(counter()), () => ({ ...shared, PDPA_DATA_DIR: tempFolder() }))
    const counts = received.map(({ event }) => event.count as number)
    expect(counts.sort((a, b) => a - b)).toEqual(range(2 * COUNT - 1).map((n) => n + 1))
  })
})
