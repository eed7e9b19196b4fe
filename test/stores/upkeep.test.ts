// Times to live, album metrics, backups and migration, through the command.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { readBackup } from '../../src/context/backup-file.ts'
import { jsonLines, project, sum } from '../support/cli.ts'
import { counting } from '../support/counting.ts'
import { connectKafka, EARLIEST, kafkaIn, kafkaOut, record } from '../support/kafka.ts'
import { oneTask } from '../support/models.ts'
import { counter, range } from '../support/policies.ts'
import { redisClient } from '../support/redis.ts'
import { restHandlers } from '../support/rest.ts'
import { describeWith, eventually, REDIS_URL, tempFolder, unique } from '../support/services.ts'

const onRedis = () => ({ PDPA_REDIS_URL: REDIS_URL, PDPA_NAMESPACE: unique('test') })
const onDisk = () => ({ PDPA_REDIS_URL: '', PDPA_DATA_DIR: tempFolder() })

async function factsIn(file: string) {
  const facts = []
  for await (const page of readBackup(file)) facts.push(...page)
  return facts
}

describeWith(['redis'], 'a time to live', () => {
  test('empties an album that nobody reads, and a warm cache does not bring an item back', async () => {
    const { post, inputs, outputs } = await restHandlers()
    const policy = {
      in: { key: 'String' },
      out: { key: 'String', seen: 'String' },
      albums: { Seen: 'Boolean' },
      logic: `var seen = executor.getContextAlbum("Seen"), key = executor.inFields.get("key");
        executor.outFields.put("seen", seen.containsKey(key) + " " + seen.size() + " " + seen.keySet());
        seen.put(key, true);
        true;`,
    }
    const env = { ...onRedis(), PDPA_WORKERS: '1' }
    const runtime = { albums: { Seen: { ttlMs: `\${TTL}` } } }
    const app = project(policy, { inputs, outputs, runtime }, env)
    const written = async () => jsonLines((await app.pdpa(['context', 'backup'])).stdout).find(({ key }) => key).version

    const patient = await app.start({ TTL: '3600000' })
    await patient.ready()
    await post({ key: 'a' })
    const first = await written()
    expect((await post({ key: 'a' })).body.seen).toBe('true 1 [a]')
    // To put the same value again is a write too.
    expect(await written()).toBeGreaterThan(first)
    expect(await patient.series('pdpa_album_items{album="Seen:0"}')).toEqual([1])
    expect((await patient.series('pdpa_album_bytes{album="Seen:0"}'))[0]).toBeGreaterThan(10)
    await patient.stop()

    await (await app.start({ TTL: '100' })).ready()
    await post({ key: 'b' })
    const redis = redisClient(16379)
    await eventually(async () => expect(await redis.keys(`pdpa:{${env.PDPA_NAMESPACE}}:*:Seen:0`)).toEqual([]))
    expect((await post({ key: 'b' })).body.seen).toBe('false 0 []')
  })
})

describeWith(['redis', 'kafka'], 'a backup', () => {
  test('taken under load moves from Redis to a folder and back, and the count goes on exactly', {
    tags: ['release/long'],
  }, async () => {
    const kafka = await connectKafka()
    const [input, output] = [await kafka.createTopic(), await kafka.createTopic()]
    const handlers = { inputs: { in: kafkaIn(input, unique('group'), EARLIEST) }, outputs: { out: kafkaOut(output) } }
    const app = project(counter(), handlers, { PDPA_WORKERS: '1' })
    const [first, second, third] = [onRedis(), onDisk(), onRedis()]
    let sent = 0
    const send = () =>
      kafka.send(
        input,
        range(100).map(() => record({ key: `k${sent % 700}`, n: sent++ })),
      )
    const caughtUp = (worker) => eventually(async () => expect(await worker.series('pdpa_lag_records')).toEqual([0]))

    async function backUpUnderLoad(file: string, env: Record<string, string>) {
      const worker = await app.start(env)
      await send()
      await eventually(async () => expect((await worker.series('pdpa_executions_total'))[0]).toBeGreaterThan(0))
      let result: object | undefined
      app.pdpa(['context', 'backup', file], { env }).then((ended) => {
        result = ended
      })
      while (!result) await send().then(() => caughtUp(worker))
      await send()
      await caughtUp(worker)
      await worker.stop()
      expect(result).toEqual({ code: 0, stdout: '', stderr: '' })
      return checkedOffset(file)
    }
    /** Each record adds one to a count, so the counts must add up to the offset. */
    async function checkedOffset(file: string) {
      const facts = await factsIn(join(app.folder, file))
      const counts = new Map(facts.filter(({ kind }) => kind === 'item').map(({ key, text }) => [key, text]))
      const { offset } = facts.find(({ kind }) => kind === 'lane')
      expect(sum([...counts.values()].map((text) => Number(/\d+/.exec(text))))).toBe(offset)
      return offset
    }

    const offset = await backUpUnderLoad('first.jsonl', first)
    const restored = await app.pdpa(['context', 'restore', 'first.jsonl'], { env: second })
    expect(restored.stdout).toContain(`/${input}/0: offset ${offset},`)
    const lineUp = await app.pdpa(['offsets', 'set', '-c', 'config.json', '--to', 'stored'], { env: second })
    expect(lineUp.stdout).toBe(`${input}/0: ${offset}\n`)

    expect(await backUpUnderLoad('second.jsonl', second)).toBeGreaterThan(offset)
    await app.pdpa(['context', 'restore', 'second.jsonl'], { env: third })
    await app.pdpa(['context', 'backup', 'third.jsonl'], { env: third })
    const unordered = async (file: string) =>
      new Set((await factsIn(join(app.folder, file))).map((fact) => JSON.stringify({ ...fact, epoch: 0 })))
    expect(await unordered('third.jsonl')).toEqual(await unordered('second.jsonl'))
  })
})

test('a restore refuses a file that is not whole, and a store that is not empty', async () => {
  const app = await counting({})
  const context = (...args: string[]) => app.pdpa(['context', ...args])
  expect((await context('backup', 'file')).stderr).toContain('the store holds nothing to back up')
  await context('put', 'Counts', 'é', '5', '-m', 'model.apex')
  await context('backup', 'file')
  expect(readdirSync(app.folder).filter((name) => name.startsWith('file'))).toEqual(['file'])
  const whole = app.read('file')

  const problemOf = (text: string) => {
    app.write('other', text)
    return factsIn(join(app.folder, 'other')).then(
      () => 'none',
      ({ message }) => message,
    )
  }
  for (const length of range(whole.length - 1))
    expect(await problemOf(whole.slice(0, length))).toMatch(/cut short|is no backup|is empty/)
  expect(await problemOf(whole.replace('é', 'e'))).toContain('does not match its checksum')
  expect(await problemOf(whole + whole)).toContain('damaged at line')
  expect(await problemOf(whole.replace('"format":1', '"format":99'))).toContain('holds data in format 99')

  await context('put', 'Counts', 'é', '6')
  app.write('short', whole.slice(0, whole.lastIndexOf('{')))
  expect((await context('restore', 'short', '--replace')).stderr).toContain('short: the backup is cut short')
  expect((await context('restore', 'file')).stderr).toContain('the store is not empty (Counts:0: 1 items)')
  expect((await context('get', 'Counts', 'é')).stdout).toBe('6\n')
  app.write('saved', Buffer.from(`\ufeff${whole.replaceAll('\n', '\r\n')}`, 'utf16le'))
  expect((await context('restore', 'saved', '--replace')).stdout).toBe('Counts:0: 1 items\n')
  expect((await context('get', 'Counts', 'é')).stdout).toBe('5\n')
})

test('an album is migrated to a new schema as the manual says', async () => {
  const app = await counting({})
  const items = { a: '9007199254740993', b: '0' }
  for (const [key, json] of Object.entries(items))
    await app.pdpa(['context', 'put', 'Counts', key, json, '-m', 'model.apex'])

  const fields = [
    { name: 'total', type: 'long' },
    { name: 'device', type: 'string' },
  ]
  const albums = { Counts: { flavour: 'Avro', definition: { type: 'record', name: 'Count', fields } } }
  const logic = `executor.outFields.put("count", executor.getContextAlbum("Counts").get("a").get("total")); true;`
  const model = oneTask({ ...counter(), albums, logic, album: 'version=1.0.0 scope=GLOBAL writable=true' })
  app.write('new.apex', model)
  const manual = readFileSync(new URL('../../docs/how-to/stored-data.md', import.meta.url), 'utf8')
  app.write('convert.mjs', /^export default .*/m.exec(manual)[0])
  const args = /^pdpa (context migrate .*)/m.exec(manual)[1].split(' ')

  expect((await app.pdpa(args.slice(0, -2))).stderr).toMatch(/item "a" of "Counts:0" does not fit "Counts:1"/)
  expect((await app.pdpa([...args, '--dry-run'])).stdout).toBe('Counts:1: would get 1 of the 2 items\n')
  expect((await app.pdpa(args)).stdout).toBe('Counts:1: 1 of the 2 items\n')
  expect((await app.pdpa(args)).stderr).toContain('must be a new one')
  expect((await app.pdpa(['context', 'get', 'Counts:1'])).stdout).toBe(
    '{"key":"a","value":{"total":9007199254740993,"device":"a"}}\n',
  )
  app.write('model.apex', model)
  await (await app.start()).ready()
  expect(await app.count()).toBeGreaterThan(9e15)
})
