// A Redis whose settings let it forget.
import { expect, onTestFinished, test } from 'vitest'
import { openStore } from '../../src/context/stores/open.ts'
import { range } from '../support/policies.ts'
import { startRedis } from '../support/redis.ts'
import { describeWith, eventually } from '../support/services.ts'

async function open(url: string, acceptLoss?: string[]) {
  const warnings: string[] = []
  const store = await openStore({ kind: 'redis', url, namespace: 'default', acceptLoss }, (line) => warnings.push(line))
  onTestFinished(() => store.close())
  return { ...store, warnings }
}

const write = (operation: string) => ({
  operation,
  albums: [{ album: 'A:0', reads: new Map(), writes: new Map([['a', '1']]) }],
})

describeWith(['redis'], 'a Redis that can forget', () => {
  test('is refused with the remedy, whichever of INFO and CONFIG it hides, unless that loss is accepted', async () => {
    const { url, port, admin } = await startRedis(['--maxmemory-policy', 'volatile-lru', '--appendonly', 'no'])
    async function urlWithout(...commands: string[]) {
      const user = commands.join('-')
      await admin.call('ACL', 'SETUSER', user, 'on', '>p', '~*', '+@all', ...commands.map((name) => `-${name}`))
      return `redis://${user}:p@127.0.0.1:${port}`
    }
    for (const way of [url, await urlWithout('config'), await urlWithout('info')]) {
      await expect(open(way)).rejects.toMatchObject({
        code: 'store-failed',
        message: expect.stringContaining('"maxmemory-policy volatile-lru" and "appendonly no"'),
        hint: expect.stringMatching(/"maxmemory-policy noeviction" and "appendonly yes".*LOSS=eviction,restart$/),
      })
      await expect(open(way, ['eviction', 'crash'])).rejects.toThrow(/has "appendonly no"$/)
    }
    expect(await admin.dbsize()).toBe(0)

    const accepting = await open(url, ['eviction', 'restart'])
    expect([(await accepting.commit(write('one'))).status, accepting.warnings]).toEqual(['committed', []])
    expect((await open(await urlWithout('config', 'info'), ['eviction'])).warnings).toEqual([
      expect.stringContaining('does not say whether it has "appendonly yes" and "appendfsync always"'),
    ])
  })

  test('that takes the place of a safe one is waited for, until it is set right', async () => {
    const { url, admin } = await startRedis()
    const store = await open(url)
    await store.commit(write('before'))
    await admin.config('SET', 'appendfsync', 'no')
    await admin.client('KILL', 'TYPE', 'normal')
    await eventually(async () => expect(await store.problem()).toContain('"appendfsync no"'))
    await expect(store.commit(write('after'))).rejects.toMatchObject({ code: 'store-unavailable' })
    await admin.config('SET', 'appendfsync', 'always', 'no-appendfsync-on-rewrite', 'yes')
    expect(await store.problem()).toContain('"no-appendfsync-on-rewrite yes"')
    await admin.config('SET', 'no-appendfsync-on-rewrite', 'no')
    expect(await store.commit(write('after'))).toMatchObject({ status: 'committed' })
  })
})

describeWith(['redis'], "a commit's result", () => {
  test('outlasts a long outage, but is soon dropped once it has been answered', async () => {
    const { url, admin } = await startRedis()
    const store = await open(url)
    const lifeOfFirst = () => admin.ttl('pdpa:{default}:operation:0')
    await store.commit(write('0'))
    expect(await lifeOfFirst()).toBeGreaterThan(86_400)
    await Promise.all(range(100).map((n) => store.commit(write(String(n + 1)))))
    await eventually(async () => expect(await lifeOfFirst()).toBeLessThanOrEqual(120))
  })
})
