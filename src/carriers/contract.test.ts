// What every carrier must do, tried against a real peer on loopback.
import { describe, expect, test } from 'vitest'
import { type Case, type Side, type Sink, type Source, SUBJECTS } from '../../test/support/carrier-subjects.ts'
import { consume, message, NEVER } from '../../test/support/carriers.ts'
import { range } from '../../test/support/policies.ts'
import { describeWith, eventually } from '../../test/support/services.ts'
import { labelsIn } from '../config/schema-files.ts'
import { hasCode } from '../errors/errors.ts'
import type { CallFailure, Message } from './carrier.ts'

/** In a shape that even CDS takes. */
const event = (value: unknown) => JSON.stringify({ payload: { value } })
const MANY = range(200).map(event)
/** Long enough that some character is cut in two on the way. */
const FOREIGN = [event('é ß 中文 😀 \u2028'), event('€😀'.repeat(100_000))]

/** A case that has a written reason does not apply, and is left out: a run's skips are only for missing servers. */
function cases<T>({ skip = {} }: Side<T>) {
  return (key: Case, name: string, body: () => Promise<void>) => skip[key] || test(name, body)
}

function inputContract(side: Side<Source>) {
  const testUnlessSkipped = cases(side)

  async function reading(events: string[]) {
    const source = await side.start()
    await source.up?.()
    // A file must hold its events before it is opened, and a server cannot be given any until then.
    const given = source.give(events)
    const input = await source.open()
    const reader = consume(input)
    await given
    await eventually(() => expect(reader.records).toHaveLength(events.length))
    return { source, input, ...reader }
  }

  test('keeps the order, with positions that rise', async () => {
    const { input, records, payloads } = await reading(MANY)
    expect(payloads()).toEqual(MANY)
    expect(records.filter(({ position }, n) => n > 0 && position <= records[n - 1].position)).toEqual([])
    expect(await input.problem()).toBeUndefined()
  })

  test('keeps text that is not ASCII', async () => {
    expect((await reading(FOREIGN)).payloads()).toEqual(FOREIGN)
  })

  test('ends on stop, and closes', async () => {
    const { input, stop, payloads } = await reading([event(1)])
    await stop()
    await input.close()
    expect(payloads()).toEqual([event(1)])
  })

  testUnlessSkipped('late', 'ends on stop while its peer is down', async () => {
    const { stop, records } = consume(await (await side.start()).open())
    await stop()
    expect(records).toEqual([])
  })

  testUnlessSkipped('late', 'waits for a peer that is not up yet', async () => {
    const source = await side.start()
    const { payloads } = consume(await source.open())
    await source.up()
    await source.give([event(1)])
    await eventually(() => expect(payloads()).toEqual([event(1)]))
  })

  testUnlessSkipped('outage', 'reads on when its peer comes back', async () => {
    const { source, payloads } = await reading([event(1)])
    await source.down()
    await source.up()
    await source.give([event(2)])
    await eventually(() => expect(payloads()).toEqual([event(1), event(2)]))
  })

  testUnlessSkipped('problem', 'has a problem until its peer is up', async () => {
    const source = await side.start()
    const input = await source.open()
    consume(input)
    await eventually(async () => expect(await input.problem()).toContain('127.0.0.1'))
    await source.up()
    await eventually(async () => expect(await input.problem()).toBeUndefined())
  })
}

function outputContract(side: Side<Sink>) {
  const testUnlessSkipped = cases(side)

  async function writing() {
    const sink = await side.start()
    const output = await sink.open()
    async function deliver(messages: Message[]) {
      if ('send' in output) expect(await output.send(messages)).toEqual([])
      else for (const one of messages) await output.call(one, NEVER)
    }
    const send = (events: string[]) => deliver(events.map((text, nth) => message(text, { nth })))
    /** Once a peer is up, the carrier may take a moment to find it. */
    const sendSoon = (events: string[]) => eventually(() => send(events))
    const mayPass = (error: CallFailure) =>
      'call' in output ? error.kind === 'down' : !hasCode(error, 'carrier-failed')
    return { sink, output, send, sendSoon, mayPass, texts: () => sink.received().map(({ text }) => text) }
  }

  test.each([
    ['keeps the order', MANY],
    ['keeps text that is not ASCII', FOREIGN],
  ])('%s, and loses nothing by closing', async (_name, events) => {
    const { sink, output, sendSoon, texts } = await writing()
    await sink.up?.()
    await sendSoon(events)
    await output.close()
    await eventually(() => expect(texts()).toEqual(events))
  })

  testUnlessSkipped('ids', 'gives a message the same id each time', async () => {
    const { sink, send, sendSoon } = await writing()
    await sink.up?.()
    await sendSoon([event(1), event(2)])
    await send([event(1)])
    await eventually(() =>
      expect(sink.received().map(({ id }) => id)).toEqual(['commit-7-0', 'commit-7-1', 'commit-7-0']),
    )
  })

  testUnlessSkipped('late', 'fails in a way that may pass until its peer is up', async () => {
    const { sink, send, sendSoon, texts, mayPass } = await writing()
    await expect(send([event(1)])).rejects.toSatisfy(mayPass)
    await sink.up()
    await sendSoon([event(2)])
    await eventually(() => expect(texts()).toEqual([event(2)]))
  })

  testUnlessSkipped('outage', 'fails while its peer is away, and delivers when it comes back', async () => {
    const { sink, send, sendSoon, texts, mayPass } = await writing()
    await sink.up()
    await sendSoon([event(1)])
    await sink.down()
    // The first attempt may find a connection that is not yet known to be dead.
    await eventually(() => expect(send([event(2)])).rejects.toSatisfy(mayPass))
    await sink.up()
    await sendSoon([event(3)])
    await eventually(() => expect(texts()).toEqual([event(1), event(3)]))
  })

  testUnlessSkipped('problem', 'has a problem from a failure until it delivers again', async () => {
    const { sink, output, send, sendSoon } = await writing()
    await expect(send([event(1)])).rejects.toThrow('127.0.0.1')
    expect(await output.problem()).toContain('127.0.0.1')
    await sink.up()
    await sendSoon([event(1)])
    expect(await output.problem()).toBeUndefined()
  })
}

test('every carrier is a subject', () => {
  // These two hand events straight back or make their own, and so have no peer.
  const labels = labelsIn('carriers').filter((label) => label !== 'EVENT_REQUESTOR' && label !== 'PERIODIC')
  expect(new Set(SUBJECTS.map(({ label }) => label))).toEqual(new Set(labels))
})

for (const { label, variant = '', needs = [], input, output } of SUBJECTS) {
  describeWith(needs, `${label} ${variant}`.trim(), () => {
    if (typeof input !== 'string') describe('in', () => inputContract(input))
    if (typeof output !== 'string') describe('out', () => outputContract(output))
  })
}
