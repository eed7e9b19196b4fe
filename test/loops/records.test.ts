import { expect, test } from 'vitest'
import { project } from '../support/cli.ts'
import { connectKafka, EARLIEST, kafkaIn, kafkaOut } from '../support/kafka.ts'
import { rules } from '../support/loops.ts'
import { describeWith, eventually, unique } from '../support/services.ts'

const MODEL = rules({ In: { n: 'Integer' }, Deleted: { n: 'Integer' }, Out: { seen: 'String' } }, [
  {
    on: 'In',
    send: 'Out',
    logic: `var record = executor.inRecord;
      o.put("seen", [record.key, record.getHeaders().get("trace"), record.timestamp].join(" "));
      executor.outRecord.key = "key " + i.get("n"); executor.getOutRecord().headers.put("trace", record.headers.get("trace") + "+1")`,
  },
  { on: 'Deleted', send: 'Out', logic: 'o.put("seen", executor.inRecord.key + " is gone: " + i)' },
])

describeWith(['kafka'], 'a Kafka record', () => {
  test.each([
    ['skip', []],
    ['event:Deleted', [{ key: 'out', event: { seen: 'old is gone: {n=null}' } }]],
  ])('shows logic its key, headers and time, and with tombstones %s loses none', async (tombstones, fromTombstone) => {
    const kafka = await connectKafka()
    const [from, to] = [await kafka.createTopic(), await kafka.createTopic()]
    const app = project(MODEL, {
      inputs: { in: { ...kafkaIn(from, unique('group'), EARLIEST), eventName: 'In', tombstones } },
      outputs: { out: kafkaOut(to) },
    })
    const timestamp = `${Date.now() - 1000}`
    await kafka.send(from, [
      { key: 'old', value: null },
      { key: 'é', value: '{"n": 1}', headers: { trace: 't' }, timestamp },
    ])
    const received = await kafka.watch(to)
    await app.start()

    const answer = { key: 'key 1', headers: { trace: 't+1' }, event: { seen: `é t ${timestamp}` } }
    await eventually(() => expect(received).toMatchObject([...fromTombstone, answer]))
    expect(app.deadLetters()).toEqual([])
  })
})
