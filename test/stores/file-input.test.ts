// A file's events change context once: through restarts, kills and a second replica, in a service and in a job.
import { execFileSync } from 'node:child_process'
import { open } from 'node:fs/promises'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { handler, jsonLines, project, toLines } from '../support/cli.ts'
import { counter, doubler, range } from '../support/policies.ts'
import { startRedis } from '../support/redis.ts'
import { restHandlers } from '../support/rest.ts'
import { describeWith, eventually } from '../support/services.ts'

const file = (fileName: string) => handler('FILE', { fileName }, { eventName: 'In' })
const STDOUT = handler('FILE', { standardIo: true })
const hits = (count: number) => toLines(range(count).map((n) => ({ key: 'k', n })))
const countsIn = (text: string) => jsonLines(text.slice(0, text.lastIndexOf('\n') + 1)).map(({ count }) => count)
const upTo = (last: number) => range(last).map((n) => n + 1)
/** More outputs than a pipe and an outbox hold, so a worker whose stdout is not read stays in the middle of the file. */
const MANY = 20_000

async function service(model = counter(), env = {}, runtime = {}) {
  const { post, inputs, outputs } = await restHandlers()
  const handlers = { inputs: { ...inputs, seed: file('in.jsonl') }, outputs: { ...outputs, all: STDOUT }, runtime }
  return { ...project(model, handlers, { PDPA_WORKERS: '1', ...env }), post }
}

/** Resolves once the worker has committed more than it can deliver. */
async function holdInMidFile(worker) {
  worker.child.stdout.pause()
  await eventually(async () => expect((await worker.series('pdpa_commits_total'))[0]).toBeGreaterThan(1))
}

test('a service reads on where it stopped, even without albums, until its position is dropped', {
  tags: ['release/long'],
}, async () => {
  const app = await service(doubler)
  async function outputsOfAStart(last: number) {
    const worker = await app.start()
    await eventually(() => expect(jsonLines(worker.output.stdout).at(-1)?.n).toBe(last))
    const { code, stdout } = await worker.stop()
    expect(code).toBe(0)
    return jsonLines(stdout).map(({ n }) => n)
  }
  app.write('in.jsonl', hits(2))
  expect(await outputsOfAStart(2)).toEqual([0, 2])
  app.write('in.jsonl', hits(3))
  expect(await outputsOfAStart(4)).toEqual([4])
  expect((await app.pdpa(['context', 'drop', 'file-positions', 'TestModel@file/seed'])).code).toBe(0)
  expect(await outputsOfAStart(4)).toEqual([0, 2, 4])
})

test('albums that end with the process get the file again in the next', async () => {
  const app = await service(counter(), {}, { albums: { Counts: { scope: 'EPHEMERAL' } } })
  app.write('in.jsonl', hits(2))
  for (const _ of [1, 2]) {
    const worker = await app.start()
    await eventually(() => expect(countsIn(worker.output.stdout)).toEqual([1, 2]))
    await worker.stop()
  }
})

describeWith(['redis'], 'two replicas with one file', () => {
  test('one reads it, and when that is killed in the middle, the other delivers what it left and reads on', {
    tags: ['release/long'],
  }, async () => {
    const env = { PDPA_REDIS_URL: (await startRedis()).url }
    const apps = [await service(counter(), env), await service(counter(), env)]
    for (const app of apps) app.write('in.jsonl', hits(MANY))
    const first = await apps[0].start()
    await holdInMidFile(first)
    const second = await apps[1].start()
    await second.ready()
    expect(second.output.stdout).toBe('')

    const killed = first.stop('SIGKILL')
    first.child.stdout.resume()
    const before = countsIn((await killed).stdout)
    await eventually(() => expect(second.output.stdout.slice(-100)).toContain(`"count":${MANY}`))
    expect(before.length).toBeLessThan(MANY)
    expect([...new Set([...before, ...countsIn(second.output.stdout)])]).toEqual(upTo(MANY))
    expect((await apps[1].post({ key: 'k', n: 0 })).body.count).toBe(MANY + 1)
  })
})

async function interrupt(app) {
  const job = await app.start()
  await holdInMidFile(job)
  job.child.kill('SIGTERM')
  await eventually(() => expect(job.output.stderr).toContain('SIGTERM'))
  job.child.stdout.resume()
  return job.exited
}

test.each([
  ['is read on from there, if it has a store', { PDPA_DATA_DIR: 'data' }, MANY + 1],
  ['starts afresh, if it has none', {}, 1],
])('an interrupted job fails, and %s', { tags: ['release/long'] }, async (_, env, firstOfNextJob) => {
  const handlers = {
    inputs: { in: file('in.jsonl') },
    outputs: { all: STDOUT, out: handler('FILE', { fileName: 'out' }) },
  }
  const app = project(counter(), handlers, { PDPA_WORKERS: '1', ...env })
  app.write('in.jsonl', hits(MANY))
  expect(await interrupt(app)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('the job was stopped before the end of input "in"'),
  })
  expect(countsIn(app.read('out')).length).toBeLessThan(MANY)
  expect((await app.run()).code).toBe(0)
  expect(countsIn(app.read('out'))).toEqual(upTo(MANY))

  // A job that has finished leaves no position, so the next is a new one.
  await app.run()
  expect(countsIn(app.read('out'))).toEqual(range(MANY).map((n) => firstOfNextJob + n))
})

test('a job that is interrupted while its stdin has more fails too', async () => {
  const app = project(counter(), { inputs: { in: { ...STDOUT, eventName: 'In' } }, outputs: { all: STDOUT } })
  async function start() {
    const job = await app.start()
    job.child.stdin.end(hits(3 * MANY))
    return job
  }
  expect((await interrupt({ start })).code).toBe(1)
})

test('a broken pipe fails a job that has a position to keep, and any run whose pipe is not stdout', async () => {
  const inputs = { in: file('in.jsonl') }
  const keeping = project(counter(), { inputs, outputs: { all: STDOUT } }, { PDPA_DATA_DIR: 'data' })
  const piping = project(doubler, { inputs, outputs: { all: handler('FILE', { fileName: 'pipe' }) } })
  for (const app of [keeping, piping]) app.write('in.jsonl', hits(MANY))
  execFileSync('mkfifo', ['pipe'], { cwd: piping.folder })

  const [first, second] = [await keeping.start(), await piping.start()]
  first.child.stdout.destroy()
  await (await open(join(piping.folder, 'pipe'))).close()
  expect([await first.exited, await second.exited]).toMatchObject([
    { code: 1, stderr: expect.stringMatching(/stdout: cannot write.*\n.*read on from where it stopped/) },
    { code: 1, stderr: expect.stringContaining('pipe: cannot write') },
  ])
})
