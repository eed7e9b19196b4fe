import { expect, onTestFinished, test } from 'vitest'
import { openStore } from '../../src/context/stores/open.ts'
import { counting } from '../support/counting.ts'
import { inSync, startRedis } from '../support/redis.ts'
import { describeWith, eventually, freePort } from '../support/services.ts'

async function replicated() {
  const primary = await startRedis()
  const replica = await startRedis(['--replicaof', '127.0.0.1', `${primary.port}`])
  await inSync(replica.admin)
  return { primary, replica }
}

async function open(url: string, replicas?: number) {
  const store = await openStore({ kind: 'redis', url, namespace: 'default', replicas }, () => {})
  onTestFinished(() => store.close())
  return store
}

const change = (operation: string, reads: Record<string, number>, text?: string) => ({
  operation,
  albums: [{ album: 'A:0', reads: new Map(Object.entries(reads)), writes: new Map(text ? [['a', text]] : []) }],
})

/** Counts without a pause while `disturb` runs, and checks that no count was skipped or given twice. */
async function countThrough(count: () => Promise<number>, disturb: () => Promise<unknown>) {
  const counts = [await count()]
  let over = false
  const disturbing = disturb().finally(() => {
    over = true
  })
  while (!over) counts.push(await count())
  await disturbing
  counts.push(await count())
  expect(counts).toEqual(counts.map((_, index) => counts[0] + index))
}

describeWith(['redis'], 'Redis with replicas', () => {
  test('a worker follows the sentinels to a new primary, and loses no count', { tags: ['release/long'] }, async () => {
    const { primary, replica } = await replicated()
    const spare = await startRedis(['--replicaof', '127.0.0.1', `${primary.port}`])
    await inSync(spare.admin)
    const sentinel = await startRedis(
      [],
      [
        `sentinel monitor main 127.0.0.1 ${primary.port} 1`,
        'sentinel down-after-milliseconds main 1000',
        'sentinel failover-timeout main 3000',
      ],
    )
    await eventually(async () => expect(await sentinel.admin.info()).toContain('slaves=2'))
    const app = await counting({ PDPA_REDIS_URL: `redis+sentinel://127.0.0.1:${sentinel.port}/main` })
    const worker = await app.start()
    await worker.ready()

    await countThrough(app.count, async () => {
      await eventually(async () => expect((await worker.series('pdpa_commits_total'))[0]).toBeGreaterThan(10))
      await primary.kill()
    })
    const roles = await Promise.all([replica, spare].map(async ({ admin }) => (await admin.role())[0]))
    expect(roles.sort()).toEqual(['master', 'slave'])
    await worker.ready()
  })

  test('with no setting, a server at one address is waited for while it has a replica', async () => {
    const primary = await startRedis()
    const store = await open(primary.url)
    const commit = () => store.commit(change(crypto.randomUUID(), {}, '1'))
    await commit()
    const replica = await startRedis(['--replicaof', '127.0.0.1', `${primary.port}`])
    await inSync(replica.admin)
    await replica.admin.client('PAUSE', 60_000, 'WRITE')
    await eventually(() => expect(commit()).rejects.toThrow('only 0 of 1 replicas'))
    await replica.kill()
    expect(await eventually(commit)).toMatchObject({ status: 'committed' })
  })

  test('dead letters do not pile up while they wait for a replica', async () => {
    const primary = await startRedis()
    const store = await open(primary.url, 1)
    await expect(store.addDeadLetters(['{}'])).rejects.toThrow('only 0 of 1 replicas')
    expect(await primary.admin.xlen('pdpa:{default}:dead-letters')).toBe(0)
  })

  test('a commit counts only once a replica has it, even if it is sent again on another connection', async () => {
    const { primary, replica } = await replicated()
    const [first, second] = [await open(primary.url, 1), await open(primary.url, 1)]
    await Promise.all([first.problem(), second.problem()])
    await primary.admin.wait(1, 0)
    // The replica stays connected and applies nothing, so a WAIT that had nothing to wait for would count it.
    await replica.admin.client('PAUSE', 60_000, 'WRITE')

    const notYet = { code: 'store-unavailable', message: expect.stringContaining('only 0 of 1 replicas') }
    await expect(first.commit(change('once', { a: 0 }, '1'))).rejects.toMatchObject(notYet)
    await Promise.all([
      expect(second.commit(change('once', { a: 0 }, '1'))).rejects.toMatchObject(notYet),
      expect((await open(primary.url, 1)).commit(change('only reads', { b: 0 }))).rejects.toMatchObject(notYet),
      expect(first.addDeadLetters(['{}'])).rejects.toMatchObject(notYet),
    ])
    await replica.admin.client('UNPAUSE')
    const { written } = await eventually(() => second.commit(change('once', { a: 0 }, '1')))
    expect(await replica.admin.hgetall('pdpa:{default}:items:A:0')).toEqual({ a: `${written[0].version}:1` })
  })

  test('an item that a failover lost is not taken for the one that was written after it', async () => {
    const { primary, replica } = await replicated()
    const [before, after] = [await open(primary.url, 0), await open(replica.url, 0)]
    await before.commit(change('shared', {}, 'shared'))
    await eventually(async () => expect(await replica.admin.hlen('pdpa:{default}:items:A:0')).toBe(1))
    await replica.admin.replicaof('NO', 'ONE')

    const [lost] = (await before.commit(change('lost', {}, 'lost'))).written
    await after.commit(change('new', {}, 'new'))
    const { updates } = await after.commit(change('from a warm cache', { a: lost.version }, 'wrong'))
    expect(updates[0].items.get('a').text).toBe('new')
  })

  test('a worker follows its slot to another node of a cluster, and then to the replica of that', {
    tags: ['release/long'],
  }, async () => {
    async function node() {
      const bus = await freePort()
      const server = await startRedis([
        '--cluster-enabled',
        'yes',
        '--cluster-port',
        `${bus}`,
        '--cluster-node-timeout',
        '3000',
      ])
      return { ...server, bus, id: await server.admin.cluster('MYID') }
    }
    const nodes = [await node(), await node(), await node()]
    const [source, target, replica] = nodes
    await source.admin.cluster('ADDSLOTSRANGE', 0, 16382)
    await target.admin.cluster('ADDSLOTS', 16383)
    for (const one of nodes) for (const { port, bus } of nodes) await one.admin.cluster('MEET', '127.0.0.1', port, bus)
    await eventually(() => replica.admin.cluster('REPLICATE', target.id))
    for (const { admin } of nodes)
      await eventually(async () => expect(await admin.cluster('INFO')).toContain('cluster_state:ok'))
    await inSync(replica.admin)

    const app = await counting({ PDPA_REDIS_URL: `redis+cluster://127.0.0.1:${target.port},127.0.0.1:${source.port}` })
    await (await app.start()).ready()
    expect((await app.pdpa(['context', 'list', '--redis-url', target.url])).stderr).toContain('is a node of a cluster')
    const slot = await source.admin.cluster('KEYSLOT', 'default')

    await countThrough(app.count, async () => {
      await target.admin.cluster('SETSLOT', slot, 'IMPORTING', source.id)
      await source.admin.cluster('SETSLOT', slot, 'MIGRATING', target.id)
      for (let keys = ['']; keys.length > 0; ) {
        keys = await source.admin.cluster('GETKEYSINSLOT', slot, 3)
        await source.admin.call('MIGRATE', '127.0.0.1', target.port, '', 0, 5000, 'KEYS', ...keys)
      }
      for (const { admin } of [target, source]) await admin.cluster('SETSLOT', slot, 'NODE', target.id)
    })
    expect([await source.admin.dbsize(), await target.admin.hlen('pdpa:{default}:items:Counts:0')]).toEqual([0, 1])

    await countThrough(app.count, async () => {
      await replica.admin.cluster('FAILOVER')
      await eventually(async () => expect((await target.admin.role())[0]).toBe('slave'))
    })

    // The primary that is left could be one that is cut off and about to be replaced.
    await inSync(target.admin)
    await target.kill()
    const alone = await open(`redis+cluster://127.0.0.1:${replica.port}`)
    await expect(alone.commit(change('alone', {}, '1'))).rejects.toThrow('only 0 of 1 replicas')
  })
})
