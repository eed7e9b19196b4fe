import assert from 'node:assert/strict'
import { appendFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { appendLines, compact, readLetterFile } from '../../src/ops/letter-file.ts'
import { handler, jsonLines, launch, pdpa, project, toLines } from '../support/cli.ts'
import { folderWith } from '../support/folder.ts'
import { startHttpPeer } from '../support/http-peer.ts'
import { connectKafka, EARLIEST, kafkaIn, kafkaOut } from '../support/kafka.ts'
import { doubler, range } from '../support/policies.ts'
import { BROKER, describeWith, eventually, freePort, REDIS_URL, tempFolder, unique } from '../support/services.ts'

describeWith(['kafka', 'redis'], 'letters in Redis', () => {
  test('go back to their partition as they came, and are removed only when they have arrived', async () => {
    const kafka = await connectKafka()
    const [input, output] = [await kafka.createTopic(2), await kafka.createTopic()]
    const inputs = { in: kafkaIn(input, unique('group'), { ...EARLIEST, bootstrapServers: `\${BROKER:-${BROKER}}` }) }
    const env = {
      PDPA_REDIS_URL: REDIS_URL,
      PDPA_NAMESPACE: unique('test'),
      PDPA_CONFIG: 'config.json',
      PDPA_WORKERS: '1',
    }
    const app = project(doubler, { inputs, outputs: { out: kafkaOut(output) } }, env)
    const listed = async () => jsonLines((await app.pdpa(['dead-letters', 'list'])).stdout)
    const records = [
      {
        partition: 1,
        key: Buffer.from([0xff, 0]),
        value: Buffer.from([0xfe, 1]),
        headers: { 'pdpa-id': Buffer.from('é'), 'x-vault': Buffer.from([0xff, 1]) },
      },
      { partition: 1, key: Buffer.from('tombstone'), value: null, headers: {} },
      { partition: 1, key: null, value: Buffer.from('{"name":"Later"}'), headers: { site: Buffer.from('north') } },
    ]
    // Together, these two are more than a broker takes at once.
    const large = { partition: 1, key: null, value: Buffer.alloc(600_000, 'x'), headers: {} }
    records.push(large, large)
    for (const one of records) await kafka.send(input, [one])
    const [worker, seen] = await Promise.all([app.start(), kafka.watch(input)])
    await eventually(async () => expect(await worker.series('pdpa_dead_letters_total')).toEqual([5]))
    await worker.stop()

    const down = await app.pdpa(['dead-letters', 'redrive', '--all'], {
      env: { BROKER: `127.0.0.1:${await freePort()}` },
    })
    expect(down).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringContaining('5 of the letters are still there'),
    })
    const [{ id, withheldHeaders }] = await listed()
    expect(withheldHeaders).toEqual(['x-vault'])
    const dry = await app.pdpa(['dead-letters', 'redrive', id, '--dry-run'])
    expect(dry.stdout).toBe(`${id}: would be sent to input "in" (${input}/1)\n`)

    expect(await app.pdpa(['dead-letters', 'redrive', '--stage', 'decode'])).toMatchObject({ code: 0, stderr: '' })
    await eventually(() => expect(seen).toHaveLength(10))
    assert.deepEqual(
      seen.map(({ partition, raw }) => ({ partition, ...raw })),
      [...records, ...records],
    )
    expect(await listed()).toEqual([])
  })

  test('go without their withheld headers, and say so, if their record is gone', async () => {
    const input = await (await connectKafka()).createTopic()
    const app = project(doubler, { inputs: { in: kafkaIn(input, unique('group')) }, outputs: { out: kafkaOut(input) } })
    const letter = {
      id: 'gone',
      time: '2026-03-01T12:00:00.000Z',
      policy: 'TestModel',
      input: 'in',
      lane: `${input}/0`,
    }
    mkdirSync(join(app.folder, '.pdpa'))
    const rest = { position: 7, stage: 'decode', cause: 'bad', payload: '{}', withheldHeaders: ['site'] }
    app.write('.pdpa/dead-letters.jsonl', toLines([{ ...letter, ...rest }]))
    const { stdout } = await app.pdpa(['dead-letters', 'redrive', '--all', '-c', 'config.json'])
    expect(stdout).toBe(`gone: sent to input "in" (${input}/0), without its header "site"\n`)
  })
})

test('an event goes to the output that refused it, and a line of a file is run again', async () => {
  const accepted = new Set<string>()
  const peer = await startHttpPeer((request) => ({ status: accepted.has(JSON.parse(request.body).key) ? 200 : 400 }))
  const logic = `executor.executionProperties.setProperty("site", "north"); ${doubler.logic}`
  const outputs = {
    hook: handler('RESTCLIENT', { url: `${peer.url}/{site}` }),
    file: handler('FILE', { fileName: 'out' }),
  }
  const app = project(
    { ...doubler, logic },
    { inputs: { in: handler('FILE', { fileName: 'in' }, { eventName: 'In' }) }, outputs },
  )
  app.write('in', toLines([{ key: 'a', n: 1 }, { key: 'no n' }, { key: 'b', n: 2 }]))
  await app.run()
  // A crash between keeping a letter and acknowledging its record leaves it twice.
  appendFileSync(
    join(app.folder, '.pdpa/dead-letters.jsonl'),
    toLines(app.deadLetters().filter(({ payload }) => payload.includes('"a"'))),
  )
  const [written, [a, b]] = [app.read('out'), peer.received.splice(0)]

  accepted.add('a')
  const { code, stdout, stderr } = await app.pdpa([
    'dead-letters',
    'redrive',
    '--all',
    '--payloads',
    '-c',
    'config.json',
  ])
  expect([code, stdout]).toEqual([1, ''])
  expect(stderr).toContain('sent to input "in", by way of the outbox')
  expect(stderr).toMatch(/was not taken by output "hook": .*400/)
  expect(peer.received).toEqual([a, b])
  expect(jsonLines((await app.pdpa(['dead-letters', 'list'])).stdout)).toMatchObject([
    { payload: b.body },
    { stage: 'decode', payload: '{"key":"no n"}' },
  ])

  app.write(
    '.pdpa/dead-letters.jsonl',
    app.read('.pdpa/dead-letters.jsonl').replace('"output":"hook"', '"output":"file"'),
  )
  await app.pdpa(['dead-letters', 'redrive', '--output', 'file', '-c', 'config.json'])
  expect(app.read('out')).toBe(`${written}${b.body}\n`)
})

test('letters are chosen by id and by filters, and dropped only on purpose', async () => {
  const dataDir = tempFolder()
  const letter = (id: string, more: object) => ({
    ...{
      id,
      time: '2026-03-01T12:00:00.000Z',
      policy: 'P',
      input: 'in',
      lane: 'in',
      stage: 'decode',
      cause: 'bad',
      payload: id,
    },
    ...more,
  })
  const letters = [
    letter('a', { policy: 'Q' }),
    letter('b', { time: '2026-03-02T12:00:00.000Z', cause: 'too long' }),
    letter('c', { time: '2026-03-03T12:00:00.000Z', input: 'other' }),
  ]
  writeFileSync(join(dataDir, 'dead-letters.jsonl'), `{"id":"tor\n${toLines(letters)}`)
  const run = (line: string) => pdpa(['dead-letters', ...line.split(' '), '--data-dir', dataDir])
  const chosen = [
    '--policy P --input in',
    '--cause long',
    '--since 2026-03-02 --before 2026-03-03T12:00Z',
    'b c --input in',
  ]
  for (const { stdout } of await Promise.all(chosen.map((line) => run(`list ${line}`))))
    expect(stdout).toMatch(/^{"id":"b".*\n$/)

  const refusals = await Promise.all(
    ['drop', 'drop a --all', 'drop --since 1', 'drop --before 2026-02-30', 'drop z', 'drop --all --dry-run'].map(run),
  )
  expect(refusals.map(({ code }) => code)).toEqual([2, 2, 2, 2, 1, 0])
  expect((await run('drop b')).stdout).toBe('b: dropped\n')
  expect((await run('drop --all')).stdout).toBe('a: dropped\nc: dropped\n')
  expect(readdirSync(dataDir)).toEqual([])
})

test.runIf(process.platform === 'linux')(
  'each event that a full disk did not take is a letter of its own',
  async () => {
    const { path } = folderWith({
      'policy.yaml': 'name: P\nevents: { N: { n: integer } }\nstates: { S: { in: N, out: N, logic: return } }',
      'config.yaml': 'policy: policy.yaml\ninputs: { in: { file: "-" } }\noutputs: { out: { file: /dev/full } }',
    })
    const input = toLines([{ n: 1 }, { n: 2 }])
    expect((await launch(['run', '-c', 'config.yaml'], { cwd: path, input }).exited).code).toBe(1)
    const letters = jsonLines(readFileSync(join(path, '.pdpa/dead-letters.jsonl'), 'utf8'))
    expect(letters.map(({ payload }) => payload)).toEqual(['{"n":1}', '{"n":2}'])
  },
)

test('no line is lost while lines are appended, removed and moved at once', async () => {
  const path = join(tempFolder(), 'dead-letters.jsonl')
  writeFileSync(`${path}.moving-0`, '"left by a crash"\n')
  const removed = new Set<string>()
  async function removeMost() {
    for await (const { letters, remove } of readLetterFile(path, { toRemove: true })) {
      const chosen = letters.filter(({ text }) => text.includes('remove'))
      await remove(chosen)
      for (const { text } of chosen) removed.add(text)
    }
    await compact(path)
  }
  const linesOf = (writer: number, n: number) => [
    `"keep ${writer} ${n}"`,
    `"remove ${writer} ${n} ${'x'.repeat(5000)}"`,
  ]
  let writing = true
  const writers = range(4).map(async (writer) => {
    for (const n of range(60)) await appendLines(path, linesOf(writer, n))
  })
  Promise.all(writers).finally(() => {
    writing = false
  })
  while (writing) await removeMost()
  await removeMost()

  const left = new Set<string>()
  for await (const { letters } of readLetterFile(path, { toRemove: false }))
    for (const { text } of letters) left.add(text)
  expect(left).toEqual(new Set(['"left by a crash"', ...range(240).map((n) => linesOf(n % 4, n >> 2)[0])]))
  expect(removed.size).toBe(240)
})

test.each([
  { last: 'is still being written', isWritten: true, read: ['"whole"'] },
  { last: 'is torn', isWritten: false, read: ['"whole"', '"xx'] },
])('a last line that $last', async ({ isWritten, read }) => {
  const path = join(tempFolder(), 'dead-letters.jsonl')
  writeFileSync(path, '"whole"\n"xx')
  const writer = isWritten ? setInterval(() => appendFileSync(path, 'x'), 10) : undefined
  const texts: string[] = []
  for await (const { letters } of readLetterFile(path, { toRemove: false }))
    texts.push(...letters.map(({ text }) => text))
  clearInterval(writer)
  expect(texts).toEqual(read)
})
