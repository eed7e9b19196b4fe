// A full disk, a full Redis, a damaged data folder, and a folder that two processes share.

import { execFileSync, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { chmodSync, mkdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { open } from 'lmdb'
import { describe, expect, onTestFinished, test } from 'vitest'
import { looksSound } from '../../src/context/stores/lmdb/file-format.ts'
import { openStore } from '../../src/context/stores/open.ts'
import { pdpa, ROOT } from '../support/cli.ts'
import { counting } from '../support/counting.ts'
import { range } from '../support/policies.ts'
import { startRedis } from '../support/redis.ts'
import { describeWith, eventually, freePort, tempFolder } from '../support/services.ts'

/** A data folder that can be filled under a worker: a small file system where we may mount one, or a limit on files. */
function smallDisk() {
  const folder = tempFolder()
  if (spawnSync('mount', ['-t', 'tmpfs', '-o', 'size=1m', 'tmpfs', folder]).status !== 0) {
    const limit = (pid: number, bytes: number | string) =>
      execFileSync('prlimit', [`--pid=${pid}`, `--fsize=${bytes}:`])
    const fill = (pid: number) => limit(pid, statSync(join(folder, 'context.lmdb')).size)
    return { folder, fill, empty: (pid: number) => limit(pid, 'unlimited') }
  }
  onTestFinished(() => void execFileSync('umount', ['--lazy', folder]))
  const filler = join(folder, 'filler')
  return {
    folder,
    fill: () => expect(() => writeFileSync(filler, Buffer.alloc(2 ** 20))).toThrow('ENOSPC'),
    empty: () => rmSync(filler),
  }
}

const LONG_KEY = 'k'.repeat(100_000)

describe.runIf(process.platform === 'linux')('a full disk', { tags: ['release/long'] }, () => {
  test('holds a commit back until there is room, and then it is made once', async () => {
    const { folder, fill, empty } = smallDisk()
    const app = await counting({ PDPA_DATA_DIR: folder })
    const worker = await app.start()
    await worker.ready()
    expect(await app.count()).toBe(1)

    fill(worker.child.pid)
    const waiting = app.count(LONG_KEY)
    await eventually(async () => expect((await worker.series('pdpa_retries_total'))[0]).toBeGreaterThan(1))
    expect(await worker.problems()).toEqual([expect.stringContaining('context.lmdb: cannot write: the disk is full')])
    empty(worker.child.pid)
    expect([await waiting, await app.count(LONG_KEY), await app.count()]).toEqual([1, 2, 2])
    expect((await worker.stop()).code).toBe(0)
  })

  test('ends a worker that cannot keep a dead letter, and the half letter spoils no other', async () => {
    const { folder, fill, empty } = smallDisk()
    const app = await counting({ PDPA_DATA_DIR: folder })
    const worker = await app.start()
    await worker.ready()
    await app.post({ key: 'first' })
    fill(worker.child.pid)
    const answer = app.post({ key: LONG_KEY }).catch(() => ({ status: 503 }))
    expect(await worker.exited).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/dead-letters.jsonl: cannot write: (the disk is full|.* its size limit)/),
    })
    expect((await answer).status).toBe(503)

    const next = await app.start()
    empty(next.child.pid)
    await next.ready()
    await app.post({ key: 'last' })
    expect(await app.pdpa(['dead-letters', 'list', '--payloads'])).toEqual({
      code: 0,
      stdout: '{"key":"first"}\n{"key":"last"}\n',
      stderr: expect.stringContaining('dead-letters.jsonl:2: warning: this is no whole letter'),
    })
  })
})

describeWith(['redis'], 'a full Redis', { tags: ['release/long'] }, () => {
  test('takes all of a commit or none, and can still be read, backed up and emptied', async () => {
    const { url, admin } = await startRedis()
    const app = await counting({ PDPA_REDIS_URL: url })
    const worker = await app.start()
    await worker.ready()
    await app.count('spare')
    const used = async () => Number(/used_memory:(\d+)/.exec(await admin.info('memory'))[1])

    // This commit passes the limit in the middle of its writes.
    const store = await openStore({ kind: 'redis', url, namespace: 'default' }, () => {})
    onTestFinished(() => store.close())
    const lane = { ...(await store.claimLane('lane')), move: { from: undefined, next: 1 }, outbox: 'entry' }
    const writes = new Map(range(20_000).map((n) => [`${n}`, '1']))
    const albums = ['A:0', 'B:0'].map((album) => ({ album, reads: new Map(), writes }))
    const limit = (await used()) + 1.5e6
    await admin.config('SET', 'maxmemory', limit)
    expect((await store.commit({ operation: 'large', albums, lane })).written).toMatchObject([
      { count: 20_000 },
      { count: 20_000 },
    ])
    expect(await used()).toBeGreaterThan(limit)

    await admin.config('SET', 'maxmemory', 1)
    const more = { operation: 'more', albums, lane: { ...lane, move: { from: 1, next: 2 } } }
    await expect(store.commit(more)).rejects.toMatchObject({ code: 'store-unavailable' })
    for await (const _ of store.snapshot()) {
      const adding = { operation: 'new', albums: [{ album: 'A:0', reads: new Map(), writes: new Map([['new', '1']]) }] }
      await expect(store.commit(adding)).rejects.toMatchObject({ code: 'store-unavailable' })
    }
    expect(await store.lanes()).toMatchObject([{ offset: 1, undelivered: 1 }])
    const waiting = app.count()
    await eventually(async () => expect(await worker.problems()).toEqual([expect.stringContaining('maxmemory')]))
    for (const args of [
      ['backup', 'file'],
      ['drop', 'Counts', 'spare'],
      ['drop', 'A', '--all'],
    ])
      expect(await app.pdpa(['context', ...args])).toMatchObject({ code: 0, stderr: '' })
    await store.dropAlbum('B:0')
    expect(await store.albums()).toMatchObject([{ album: 'Counts:0', count: 0 }])
    await admin.config('SET', 'maxmemory', 0)
    expect([await waiting, await app.count()]).toEqual([1, 2])
  })
})

describe('a data folder', () => {
  async function filled() {
    const dataDir = tempFolder()
    const store = await openStore({ kind: 'lmdb', dataDir, namespace: 'default' }, () => {})
    const writes = new Map(range(2000).map((n) => [`k${n}`, `"${'x'.repeat(n % 100 ? 50 : 20_000)}"`]))
    await store.commit({ operation: 'fill', albums: [{ album: 'A:0', reads: new Map(), writes }] })
    await store.close()
    return { dataDir, file: join(dataDir, 'context.lmdb') }
  }

  test('whose database is cut short or overwritten is refused, and left as it is', async () => {
    const whole = readFileSync((await filled()).file)
    const overwritten = (from: number, to: number, byte: number) => Buffer.from(whole).fill(byte, from, to)
    const damages = [
      whole.subarray(0, 100),
      whole.subarray(0, 8192),
      whole.subarray(0, whole.length / 2),
      Buffer.from('no database\n'.repeat(5000)),
      whole.subarray(0, -1),
      overwritten(0, 8192, 0),
      overwritten(4096, 8192, 0xa5),
      overwritten(8192, whole.length, 0xa5),
      overwritten(whole.length / 4, whole.length / 2, 0),
    ]
    for (const bytes of damages) {
      const dataDir = tempFolder()
      writeFileSync(join(dataDir, 'context.lmdb'), bytes)
      await expect(openStore({ kind: 'lmdb', dataDir, namespace: 'default' }, () => {})).rejects.toMatchObject({
        code: 'store-failed',
        message: expect.stringContaining('context.lmdb is damaged'),
      })
      expect(readFileSync(join(dataDir, 'context.lmdb')).equals(bytes)).toBe(true)
    }
  })

  test('whose database was cut to nothing is not taken for a new one', async () => {
    const { dataDir, file } = await filled()
    writeFileSync(file, '')
    expect(await pdpa(['context', 'list', '--data-dir', dataDir])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/context.lmdb is damaged: it is empty\n.*pdpa context restore/),
    })
  })

  const openRaw = (path: string) => open({ path, encoding: 'string', overlappingSync: false, noSync: true })

  test('whose first start was killed before it wrote the database is taken for a new one', async () => {
    const dataDir = tempFolder()
    await openRaw(join(dataDir, 'context.lmdb')).close()
    truncateSync(join(dataDir, 'context.lmdb'))
    const store = await openStore({ kind: 'lmdb', dataDir, namespace: 'default' }, () => {})
    onTestFinished(() => store.close())
    expect(await store.albums()).toEqual([])
  })

  test('whose database ends before pages that were never written is sound', async () => {
    const file = join(tempFolder(), 'context.lmdb')
    const db = openRaw(file)
    onTestFinished(() => db.close())
    let endedEarly = 0
    for (const round of range(30)) {
      db.transactionSync(() => {
        db.putSync(`kept ${round}`, 'x'.repeat(round * 300))
        for (const n of range(round * 40)) db.putSync(n, 'x'.repeat(200))
        for (const n of range(round * 40)) db.removeSync(n)
      })
      const { lastPageNumber, pageSize } = db.getStats()
      if (statSync(file).size <= lastPageNumber * pageSize) endedEarly++
      expect(looksSound(file)).toBe(true)
    }
    expect(endedEarly).toBeGreaterThan(0)
  })

  test('whose large database lacks only the end of one long value is refused', async () => {
    const file = join(tempFolder(), 'context.lmdb')
    const db = openRaw(file)
    db.transactionSync(() => range(5000).map((n) => db.putSync(n, 'x'.repeat(1000))))
    // These free some pages, which the last commit takes for all but its long value.
    for (const n of range(5)) db.putSync(n * 1000, 'y')
    db.putSync('long', 'x'.repeat(1_000_000))
    await db.close()
    expect(looksSound(file)).toBe(true)
    truncateSync(file, statSync(file).size - 100_000)
    expect(looksSound(file)).toBe(false)
  })

  test('is sound at any moment while another process commits, and after that is killed', async () => {
    const file = join(tempFolder(), 'context.lmdb')
    const churn = `const db = require('lmdb').open({ path: process.argv[1], overlappingSync: false, noSync: true })
      for (let n = 0; n < 1e6; n++) {
        db.transactionSync(() => {
          for (let k = n * 20; k < n * 20 + 20; k++) db.putSync((k * 7919) % 3001, 'x'.repeat(k % 9 ? 99 : k % 20011))
          for (let k = n * 10; k < n * 10 + 10; k++) db.removeSync(k % 3001)
        })
        if (n === 0) console.log('begun')
      }`
    const writer = spawn(process.execPath, ['-e', churn, file], { cwd: ROOT })
    onTestFinished(() => void writer.kill('SIGKILL'))
    await once(writer.stdout, 'data')
    expect(range(500).filter(() => !looksSound(file))).toEqual([])
    writer.kill('SIGKILL')
    expect(await once(writer, 'exit')).toEqual([null, 'SIGKILL'])
    expect(looksSound(file)).toBe(true)
  })

  test('whose lock file is spoilt works', async () => {
    const { dataDir, file } = await filled()
    writeFileSync(`${file}-lock`, 'x'.repeat(9000))
    expect((await pdpa(['context', 'list', '--data-dir', dataDir])).stdout).toMatch(/A:0 +2000/)
  })

  test.runIf(process.platform === 'linux')('that may not be written, or is no folder, is refused by name', async () => {
    const [{ dataDir, file }, closed] = [await filled(), tempFolder()]
    chmodSync(file, 0o400)
    chmodSync(closed, 0o500)
    const odd = tempFolder()
    mkdirSync(join(odd, 'context.lmdb'))
    // Root may write anything, unless it gives up the right.
    const asUser = process.getuid() === 0 ? ['setpriv', '--bounding-set=-dac_override'] : []
    const errors = [dataDir, closed, file, odd].map((folder) => {
      const [program, ...args] = [
        ...asUser,
        process.execPath,
        join(ROOT, 'bin/pdpa.js'),
        'context',
        'list',
        '--data-dir',
        folder,
      ]
      return spawnSync(program, args, { encoding: 'utf8' }).stderr
    })
    expect(errors).toEqual([
      `error: ${file}: cannot open: permission denied\n`,
      `error: ${closed}: cannot write: permission denied\n`,
      `error: ${file}/context.lmdb: cannot open: part of the path is not a folder\n`,
      `error: ${odd}/context.lmdb: cannot open: it is a folder\n`,
    ])
  })

  const CONTAINER = ['--map-root-user', '--pid', '--fork', '--kill-child']
  test.runIf(spawnSync('unshare', [...CONTAINER, 'true']).status === 0)(
    'is refused to a second container with the same pid, and the first goes on',
    { tags: ['release/long'] },
    async () => {
      const app = await counting({})
      const env = { ...process.env, PDPA_WORKERS: '1', PDPA_HTTP_PORT: String(await freePort()) }
      const command = [...CONTAINER, process.execPath, join(ROOT, 'bin/pdpa.js')]
      function startWorker() {
        const child = spawn('unshare', [...command, 'run', '-c', 'config.json'], { cwd: app.folder, env })
        onTestFinished(() => void child.kill('SIGKILL'))
        return child
      }
      const first = startWorker()
      expect(await eventually(() => app.count())).toBe(1)

      expect(
        spawnSync('unshare', [...command, 'context', 'list'], { cwd: app.folder, encoding: 'utf8' }),
      ).toMatchObject({
        status: 1,
        stderr: expect.stringMatching(/another container that has the same pid, 1\n.*PDPA_DATA_DIR/),
      })
      expect((await app.pdpa(['context', 'get', 'Counts', 'k'])).stdout).toBe('1\n')
      expect(await app.count()).toBe(2)

      // While the folder stays open, the dead worker stays among its readers. Its successor has the same pid.
      const store = await openStore(
        { kind: 'lmdb', dataDir: join(app.folder, '.pdpa'), namespace: 'default' },
        () => {},
      )
      onTestFinished(() => store.close())
      first.stdout.resume()
      first.stderr.resume()
      first.kill('SIGKILL')
      await once(first, 'close')
      startWorker()
      expect(await eventually(() => app.count())).toBe(3)
    },
  )

  test('serves two workers at once, and one goes on when the other is killed', async () => {
    const env = { PDPA_DATA_DIR: tempFolder() }
    const apps = [await counting(env), await counting(env)]
    const workers = await Promise.all(apps.map((app) => app.start()))
    for (const worker of workers) await worker.ready()
    const counts = await Promise.all(range(200).map((n) => apps[n % 2].count()))
    expect(counts.sort((a, b) => a - b)).toEqual(range(200).map((n) => n + 1))

    const busy = Promise.allSettled(range(50).map((n) => apps[0].count(`other ${n}`)))
    await apps[0].count('other')
    await workers[0].stop('SIGKILL')
    await busy
    expect(await apps[1].count()).toBe(201)
  })
})
