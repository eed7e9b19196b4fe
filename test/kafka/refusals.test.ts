import { expect, test } from 'vitest'
import { project } from '../support/cli.ts'
import { connectKafka, describeEachDriver, EARLIEST, kafkaIn, kafkaOut, record, using } from '../support/kafka.ts'
import { doubler } from '../support/policies.ts'
import { unique } from '../support/services.ts'

describeEachDriver(['kafka'], 'a setting that the broker will never accept', (driver) => {
  test.each([
    ["an output's topic", {}, '__consumer_offsets', 'hint: a topic is named'],
    ["an input's session timeout", { sessionTimeout: 2_000_000 }, 'unused', 'hint: change "sessionTimeout"'],
  ])('ends the run with its remedy, and nothing is consumed: %s', async (_, more, output, remedy) => {
    const kafka = await connectKafka()
    const [input, group] = [await kafka.createTopic(), unique('group')]
    await kafka.send(input, [record({ key: 'k', n: 1 })])
    const handlers = {
      inputs: { in: kafkaIn(input, group, { ...EARLIEST, ...more }) },
      outputs: { out: kafkaOut(output) },
    }
    const { run, deadLetters } = project(doubler, handlers, using(driver))
    expect(await run()).toMatchObject({ code: 1, stderr: expect.stringContaining(remedy) })
    expect((await kafka.groupOffsets(group, input))[0]).toBeLessThan(1)
    expect(deadLetters()).toEqual([])
  })
})
