import { expect, test } from 'vitest'
import { jsonLines, project } from '../support/cli.ts'
import { rules, stdin, stdout } from '../support/loops.ts'
import { describeWith, eventually, REDIS_URL, unique } from '../support/services.ts'

const FIELDS = Object.fromEntries(
  ['DELAY', 'FIRST_TIME', 'LAST_TIME', 'CURRENT_TIME', 'EVENT_COUNT'].map((name) => [`PERIODIC_${name}`, 'Long']),
)
const MODEL = rules({ PERIODIC_EVENT: FIELDS, Beat: FIELDS }, [{ on: 'PERIODIC_EVENT', send: 'Beat' }])
const HANDLERS = {
  inputs: stdin('Beat'),
  outputs: stdout('Beat'),
  service: { periodicEventPeriod: 50, instanceCount: 2 },
}
const beatsOf = ({ output }) => jsonLines(output.stdout)

test('periodic events are counted and timed as in APEX, and keep a run alive after its files', async () => {
  const worker = await project(MODEL, HANDLERS).start()
  worker.child.stdin.end()
  await eventually(() => expect(beatsOf(worker).length).toBeGreaterThan(3))
  expect((await worker.stop()).code).toBe(0)

  const beats = beatsOf(worker)
  const timeOf = (index: number) => beats[Math.max(index, 0)].PERIODIC_CURRENT_TIME
  expect(beats).toMatchObject(
    beats.map((_, index) => ({
      PERIODIC_DELAY: 50,
      PERIODIC_EVENT_COUNT: index + 1,
      PERIODIC_FIRST_TIME: timeOf(0),
      PERIODIC_LAST_TIME: timeOf(index - 1),
    })),
  )
})

test('a model that lacks the periodic event is refused', async () => {
  const app = project(rules({ Beat: FIELDS }, [{ on: 'Beat', send: 'Beat' }]), HANDLERS)
  expect(await app.run()).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('the model has no event "PERIODIC_EVENT"'),
  })
})

describeWith(['redis'], 'with Redis', () => {
  test('one replica fires, and another takes over when it dies', { tags: ['release/long'] }, async () => {
    const app = project(MODEL, HANDLERS, { PDPA_REDIS_URL: REDIS_URL, PDPA_NAMESPACE: unique('test') })
    const first = await app.start()
    await eventually(() => expect(beatsOf(first).length).toBeGreaterThan(0))
    const second = await app.start()
    await second.ready()
    // Long enough for the second to have asked for the lease again.
    const seen = beatsOf(first).length
    await eventually(() => expect(beatsOf(first).length).toBeGreaterThan(seen + 30))
    expect(beatsOf(second)).toEqual([])

    await first.stop('SIGKILL')
    await eventually(() => expect(beatsOf(second).length).toBeGreaterThan(0))
  })
})
