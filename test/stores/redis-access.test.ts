// TLS, users and URLs.
import { execFileSync } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { openStore } from '../../src/context/stores/open.ts'
import { readTarget } from '../../src/context/stores/redis/target.ts'
import { pdpa, ROOT } from '../support/cli.ts'
import { counting } from '../support/counting.ts'
import { startRedis } from '../support/redis.ts'
import { describeWith, eventually, freePort, tempFolder } from '../support/services.ts'

const documentedRules = (user: string) =>
  new RegExp(`^ACL SETUSER ${user} ([^\`]*)`, 'm')
    .exec(readFileSync(join(ROOT, 'docs/how-to/redis.md'), 'utf8'))[1]
    .trim()
    .split(/\s+/)

function certificates() {
  const folder = tempFolder()
  function issue(name: string, more = '') {
    const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout ${name}.key -out ${name}.crt`
    execFileSync('openssl', `${request} -subj /CN=${name} ${more}`.trim().split(' '), { cwd: folder, stdio: 'pipe' })
  }
  issue('ca')
  issue('server', '-CA ca.crt -CAkey ca.key -addext subjectAltName=IP:127.0.0.1')
  issue('client', '-CA ca.crt -CAkey ca.key')
  const file = (name: string) => join(folder, name)
  return {
    file,
    serving: (port: number) =>
      Object.entries({
        port,
        'cert-file': file('server.crt'),
        'key-file': file('server.key'),
        'ca-cert-file': file('ca.crt'),
      }).flatMap(([name, value]) => [`--tls-${name}`, `${value}`]),
    env: {
      PDPA_REDIS_CA_FILE: file('ca.crt'),
      PDPA_REDIS_CERT_FILE: file('client.crt'),
      PDPA_REDIS_KEY_FILE: file('client.key'),
    },
  }
}

async function refusal(env: Record<string, string>) {
  const { code, stderr } = await pdpa(['context', 'list'], { env })
  expect(code).toBe(1)
  return stderr
}

describeWith(['redis'], 'reaching Redis', () => {
  test('over TLS, both sides check the other', async () => {
    const [{ file, serving, env: files }, port] = [certificates(), await freePort()]
    await startRedis(serving(port))
    const env = { ...files, PDPA_REDIS_URL: `rediss://127.0.0.1:${port}` }
    const app = await counting(env)
    await (await app.start()).ready()
    expect(await app.count()).toBe(1)

    const refusals = await Promise.all(
      [
        { PDPA_REDIS_CA_FILE: '' },
        { PDPA_REDIS_CERT_FILE: '', PDPA_REDIS_KEY_FILE: '' },
        { PDPA_REDIS_URL: `rediss://localhost:${port}` },
        { PDPA_REDIS_KEY_FILE: file('server.key') },
        { PDPA_REDIS_CA_FILE: file('ca.key') },
      ].map((change) => refusal({ ...env, ...change })),
    )
    expect(refusals).toEqual(
      [
        /self-signed certificate.*\n.*PDPA_REDIS_CA_FILE/,
        /\n.*PDPA_REDIS_CERT_FILE/,
        /does not match certificate/,
        /are no certificate and key/,
        /ca.key holds no certificate/,
      ].map((pattern) => expect.stringMatching(pattern)),
    )
  })

  test('through a sentinel, with TLS and the documented user', async () => {
    const [{ serving, env: files }, port, sentinelPort] = [certificates(), await freePort(), await freePort()]
    await startRedis(serving(port))
    const { admin } = await startRedis(
      [...serving(sentinelPort), '--tls-replication', 'yes'],
      [`sentinel monitor main 127.0.0.1 ${port} 1`],
    )
    await admin.call('ACL', 'SETUSER', 'pdpa-sentinel', ...documentedRules('pdpa-sentinel'))
    const env = {
      ...files,
      PDPA_REDIS_URL: `rediss+sentinel://127.0.0.1:${await freePort()},127.0.0.1:${sentinelPort}/main`,
      PDPA_REDIS_SENTINEL_USER: 'pdpa-sentinel',
      PDPA_REDIS_SENTINEL_PASSWORD: 'PASSWORD',
    }
    await (await (await counting(env)).start()).ready()
    await eventually(async () => expect(await admin.client('LIST')).toMatch(/sub=1 .*user=pdpa-sentinel/))
    // ioredis tries to tell a sentinel its version, and does not mind a refusal.
    const refused = (await admin.call('ACL', 'LOG')).map((entry) => entry[entry.indexOf('object') + 1])
    expect(refused.filter((command) => command !== 'client|setinfo')).toEqual([])
    expect(await refusal({ ...env, PDPA_REDIS_SENTINEL_PASSWORD: 'x' })).toMatch(/WRONGPASS.*\n.*SENTINEL_PASSWORD/)
  })

  test('the documented rules are enough for everything, and none of them is spare', async () => {
    const { port, admin } = await startRedis()
    const replica = await startRedis(['--replicaof', '127.0.0.1', `${port}`])
    const rules = documentedRules('pdpa')
    await admin.call('ACL', 'SETUSER', 'pdpa', ...rules)
    await eventually(async () => expect(await replica.admin.info()).toContain('master_link_status:up'))
    const choice = {
      kind: 'redis',
      url: `redis://pdpa:PASSWORD@127.0.0.1:${port}/1`,
      namespace: 'default',
      replicas: 1,
    } as const

    async function useEverything() {
      const store = await openStore(choice, (warning) => expect.fail(warning))
      try {
        const albums = [
          { album: 'A:0', reads: new Map([['b', 0]]), writes: new Map(Object.entries({ a: '1', b: null })) },
        ]
        await store.declareAlbum('A:0', 's')
        await store.setTimeToLive('A:0', 60_000)
        // The backup must have an item to save when it is replaced.
        await store.commit({ operation: crypto.randomUUID(), albums })
        const lane = { ...(await store.claimLane('lane')), outbox: 'entry' }
        await store.lock('owner', [{ album: 'A:0', whole: 2, keys: [] }], 1000)
        const pages = store.snapshot()
        await pages.next()
        const commit = { operation: crypto.randomUUID(), albums, lane, lockOwner: 'owner' }
        await store
          .commit(commit)
          .then(() => store.commit(commit))
          .finally(() => pages.return())
        await store.trimOutbox(lane, 1, [{ operation: commit.operation, text: '' }])
        await store.addDeadLetters(['{}'])
        for await (const { letters, remove } of store.deadLetters()) await remove(letters)
        await Promise.all([store.lanes(), store.albumBytes('A:0'), store.reserveIds(1, 0), store.unlock('owner')])
        await store.renewLane(await store.leaseLane('listener', 1000), 0)
        expect(await store.lapsedLanes()).toEqual([])
        const facts = []
        for await (const page of store.snapshot()) facts.push(page)
        await store.restore(facts)
      } finally {
        await store.close()
      }
    }
    await eventually(useEverything)
    expect(await admin.call('ACL', 'LOG')).toEqual([])

    const needed = []
    // With CONFIG, INFO serves only to find the replicas, which this store is told of.
    for (const rule of rules.filter((word) => word.startsWith('+') && word !== '+info')) {
      await admin.call('ACL', 'SETUSER', 'pdpa', rule.replace('+', '-'))
      needed.push([
        rule,
        await useEverything().then(
          () => 'spare',
          () => 'needed',
        ),
      ])
      await admin.call('ACL', 'SETUSER', 'pdpa', rule)
      await admin.flushall()
    }
    await useEverything()
    expect(needed.filter(([, verdict]) => verdict === 'spare')).toEqual([])

    // The check at the start asks for some of them by itself, so the server must also have seen each one.
    const stats = await admin.info('commandstats')
    expect(needed.map(([rule]) => rule).filter((rule) => !stats.includes(`cmdstat_${rule.slice(1)}:`))).toEqual([])
  })

  test('a wrong password, a missing permission and a foreign namespace are refused before any write', async () => {
    const { port, admin } = await startRedis()
    await admin.call('ACL', 'SETUSER', 'pdpa', ...documentedRules('pdpa'), '>p@ss:/%', '-rpush', '-zadd')
    const env = { PDPA_REDIS_URL: `redis://pdpa@127.0.0.1:${port}`, PDPA_REDIS_PASSWORD: 'p@ss:/%' }
    expect(await refusal(env)).toContain('the user lacks the permissions +rpush +zadd')
    expect(await refusal({ ...env, PDPA_NAMESPACE: 'other' })).toMatch(/NOPERM.*key.*\n.*docs\/how-to\/redis.md/)

    const { code, stderr } = await (await (await counting({ ...env, PDPA_REDIS_PASSWORD: 'hunter2' })).start()).exited
    expect([code, stderr]).toEqual([1, expect.stringMatching(/WRONGPASS.*\n.*PDPA_REDIS_PASSWORD/)])
    expect(stderr).not.toContain('hunter2')
    expect(await admin.dbsize()).toBe(0)
  })
})

test('the check of permissions covers every command of every script', () => {
  const folder = join(ROOT, 'src/context/stores/redis')
  const scripts = readdirSync(join(folder, 'lua')).map((name) => readFileSync(join(folder, 'lua', name), 'utf8'))
  const used = Array.from(scripts.join().matchAll(/(?:redis\.call|inChunks)\('(\w+)'/g), ([, name]) =>
    name.toLowerCase(),
  )
  const checks = readFileSync(join(folder, 'server-checks.ts'), 'utf8')
  expect(used).toContain('hset')
  expect(used.filter((name) => !new RegExp(`'${name}\\b`).test(checks))).toEqual([])
})

test.each([
  ['redis://host', { addresses: [{ host: 'host', port: 6379 }], database: 0 }],
  ['redis://:a%40b@[::1]:7/3', { addresses: [{ host: '::1', port: 7 }], database: 3, login: { password: 'a@b' } }],
  ['redis://me:a@b/c@host/', { addresses: [{ host: 'host' }], login: { username: 'me', password: 'a@b/c' } }],
  ['redis+sentinel://a,b:1/main/2', { addresses: [{ port: 26379 }, { port: 1 }], primary: 'main', database: 2 }],
  ['redis+cluster://a,b', { topology: 'cluster', place: 'Redis Cluster at a:6379,b:6379' }],
])('%s is read', (url, expected) => expect(readTarget({ url })).toMatchObject(expected))

test.each([
  ['host:6379', 'is no URL of a Redis'],
  ['redis://:secret@host?db=1', 'is no URL of a Redis'],
  ['redis://:secret@host:99999', 'has a bad host or port'],
  ['redis://:secret@a,b', 'has several hosts'],
  ['redis://:secret%@a', 'has a % that starts no escape'],
  ['redis+sentinel://:secret@a', 'lacks the name of the primary'],
  ['redis+cluster://:secret@a/1', 'has a bad database'],
])('%s is refused', (url, problem) => {
  expect(() => readTarget({ url })).toThrow(`PDPA_REDIS_URL ${problem}`)
  expect(() => readTarget({ url })).not.toThrow('secret')
})

test('certificates are refused with a URL that would not use them', () => {
  expect(() => readTarget({ url: 'redis://host', caFile: 'ca.crt' })).toThrow('does not ask for TLS')
})
