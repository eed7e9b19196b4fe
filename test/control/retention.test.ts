import { beforeEach, expect, test } from 'vitest'
import { openDatabase } from '../../src/control/database/open.ts'
import { countOperations, recordOperation } from '../../src/control/decision/operations.ts'
import { keepPruning, pruneStep } from '../../src/control/decision/retention.ts'
import {
  API,
  databaseFor,
  describeEachBackend,
  guard,
  launchControl,
  PAP,
  PDPX,
  runSql,
  sharedControl,
  template,
} from '../support/control.ts'
import { recordingLog } from '../support/log.ts'
import { describeWith, eventually } from '../support/services.ts'

const [HOUR_MS, DAY_MS] = [3_600_000, 86_400_000]
const TEN_DAYS = { operationRetentionDays: 10 }
const daysAgo = (days: number) => new Date(Date.now() - days * DAY_MS).toISOString()
const limiter = (name: string, actor: string, timeWindow: number, timeUnits = 'day') =>
  guard(name, 'FrequencyLimiter', { actor, limit: 1, timeWindow, timeUnits })
const oldRecords = (count: number, days: number) =>
  `insert into pdpa_operations (request_id, actor, operation, target, outcome, ended)
   select n, 'bulk', 'restart', 'r${days}', 'Success', now() - interval '${days} days' from generate_series(1, ${count}) as n`

describeEachBackend('the history of operations', (backend) => {
  const { expecting, create, deploy, database } = sharedControl(backend)
  const sql = (text: string) => database().write((run) => run(text))
  const targets = async () => (await sql('select target from pdpa_operations order by ended')).map((it) => it.target)
  const prune = (rows?: number) => pruneStep(database(), TEN_DAYS, rows)
  const record = (actor: string, days: number, more: object = {}) => {
    const done = { actor, operation: 'restart', target: `r${days}`, endTime: daysAgo(days), ...more }
    return expecting(201, 'POST', `${PDPX}/operations`, done)
  }
  const ask = (actor: string, target: string) =>
    expecting(200, 'POST', `${PDPX}/decision`, {
      action: 'guard',
      resource: { guard: { actor, operation: 'restart', target } },
    })
  const remove = (name: string) => expecting(200, 'DELETE', `${API}/policies/${name}/versions/1.0.0`)
  beforeEach(() => sql('truncate pdpa_operations, pdpa_pruned'))

  test('loses its oldest records first, a few in a step, and none within the retention', async () => {
    for (const days of [9, 13, 11, 12]) await record('a', days)
    expect([await prune(2), await targets()]).toEqual([2, ['r11', 'r9']])
    expect([await prune(2), await prune(2), await targets()]).toEqual([1, 0, ['r9']])
  })

  test('keeps what a guard needs for as long as that is stored, though it is not deployed', async () => {
    await create(limiter('quarterly', 'patient', 3, 'month'))
    for (const days of [88, 100]) await record('patient', days)
    expect([await prune(), await targets()]).toEqual([1, ['r88']])

    await deploy({ ...limiter('quarterly', 'patient', 3, 'month'), version: '1.0.1' })
    expect((await ask('patient', 'r88')).message).toContain('the count is 1')
    expect(await ask('patient', 'r100')).toEqual({ status: 'Permit' })
    await expecting(202, 'DELETE', `${PAP}/pdps/policies/quarterly`)
    await expecting(200, 'DELETE', `${API}/policies/quarterly/versions/1.0.1`)
    expect(await prune()).toBe(0)
    await remove('quarterly')
    expect(await prune()).toBe(1)
  })

  test('is kept whole for a window that no calendar holds', async () => {
    await create(limiter('endless', 'a', 999_999, 'year'))
    await record('a', 5000)
    expect(await prune()).toBe(0)
    await remove('endless')
  })

  test('refuses a later limit whose window it would leave short, and only that', async () => {
    await record('busy', 20)
    await record('refused', 20, { outcome: 'Failure_Guard' })
    await prune()
    // A record that comes late must not make the history seem longer.
    await record('busy', 50)
    await prune()
    for (const actor of ['busy', '.*']) {
      const { errorDetails } = await expecting(
        406,
        'POST',
        `${API}/policies`,
        template(limiter('long', actor, 3, 'week')),
      )
      expect(errorDetails).toMatch(
        /3 week\(s\) would miss operations.*at most (19|20) day.*PDPA_OPERATION_RETENTION_DAYS/,
      )
    }
    const fitting = [limiter('short', 'busy', 19), limiter('other', 'refused', 30), limiter('odd', 'a\0', 30)]
    await create(...fitting)
    for (const { name } of fitting) await remove(name)
  })

  test('makes a limit deny once the clock has gone back to what was pruned', async () => {
    await deploy(limiter('daily', 'late', 1))
    await record('late', 20)
    await prune()
    expect(await ask('late', 'r20')).toEqual({ status: 'Permit' })
    await sql("update pdpa_pruned set ended = ended + interval '20 days'")
    expect((await ask('late', 'r20')).message).toContain(
      'cannot be evaluated: operations within its window have been pruned',
    )
  })

  test('is pruned by several instances at once, over as many steps as it takes', async () => {
    for (const days of [9, 11]) await sql(oldRecords(days === 9 ? 1 : 2500, days))
    const [stop, log] = [new AbortController(), recordingLog()]
    const instances = [1, 2].map(() => keepPruning(database(), TEN_DAYS, log, stop.signal))
    await eventually(async () => expect(await targets()).toEqual(['r9'])).finally(() => stop.abort())
    await Promise.all(instances)
    expect(log.lines.filter(({ level }) => level !== 'info')).toEqual([])
    expect(log.lines.reduce((sum, { records }) => sum + records, 0)).toBe(2500)
  })

  test("is counted in days of 24 hours, whatever the database's time zone", async () => {
    const zone = new Intl.DateTimeFormat('en', { timeZone: 'Europe/Berlin', timeZoneName: 'longOffset' })
    const offset = (days: number) => zone.format(Date.now() - days * DAY_MS).slice(-6)
    // The clocks have changed once within this window, so there its start would be an hour off.
    const days = [90, 180, 270].find((candidate) => offset(candidate) !== offset(0))
    const key = { actor: 'a', operation: 'restart', target: 'r1' }
    const count = await database().write(async (run) => {
      await run("set local time zone 'Europe/Berlin'")
      for (const off of [-HOUR_MS / 2, HOUR_MS / 2]) {
        const endTime = new Date(Date.now() - days * DAY_MS + off).toISOString()
        await recordOperation(run, { ...key, requestId: `${off}`, outcome: 'Success', endTime })
      }
      return countOperations(run, key, `${days} day`, undefined)
    })
    expect(count).toBe(1)
  })
})

describeWith(['postgres'], 'control', () => {
  test('prunes as it starts, by its setting', async () => {
    const { env, databaseUrl, dataDir } = await databaseFor('PostgreSQL')
    await (await openDatabase({ databaseUrl, dataDir }, async () => {})).close()
    for (const days of [29, 31]) await runSql(oldRecords(1, days), databaseUrl)
    await launchControl(env, ['--operation-retention-days', '30'])
    const left = async () => (await runSql('select target from pdpa_operations', databaseUrl)).rows
    await eventually(async () => expect(await left()).toEqual([{ target: 'r29' }]))
  })
})
