import { randomUUID } from 'node:crypto'
import { Redis } from 'ioredis'
import { expect, onTestFinished, test } from 'vitest'
import { describeWith, eventually, REDIS_URL, tempFolder, unique } from '../../../test/support/services.ts'
import {
  ABSENT,
  type AlbumAccess,
  type Commit,
  type Fact,
  type LockClaim,
  MAX_LISTED_ITEMS,
  PAGE_ITEMS,
  READ,
  UNKNOWN,
  WRITE,
} from '../store.ts'
import { openStore, type StoreChoice } from './open.ts'

const dropping = (...operations: string[]) => operations.map((operation) => ({ operation, text: '' }))
const CHOICES: Record<string, (namespace: string) => StoreChoice> = {
  memory: () => ({ kind: 'memory' }),
  lmdb: (namespace) => ({ kind: 'lmdb', dataDir: tempFolder(), namespace }),
  redis: (namespace) => ({ kind: 'redis', url: REDIS_URL, namespace }),
}
const LEASE = 60_000
const HOUR = 3_600_000

const numbered = (count: number, text: string | null) =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [`k${index}`, text]))

/** An item that was last written so long ago. */
const aged = (key: string, ms: number): Fact => ({
  kind: 'item',
  album: 'A:0',
  key,
  version: (Date.now() - ms) * 1000,
  text: '1',
})

async function* paged(...pages: Fact[][]) {
  yield* pages
}

/** In one order, and without repeats. */
async function factsOf(pages: AsyncIterable<readonly Fact[]>) {
  const lines = new Set<string>()
  for await (const page of pages) for (const fact of page) lines.add(JSON.stringify(fact))
  return [...lines].sort().map((line) => JSON.parse(line))
}

function access(
  reads: Record<string, number>,
  writes: Record<string, string | null> = {},
  rest: Partial<AlbumAccess> = {},
): AlbumAccess {
  return { album: 'A:0', reads: new Map(Object.entries(reads)), writes: new Map(Object.entries(writes)), ...rest }
}
const key = (name: string, mode: 1 | 2): LockClaim[] => [{ album: 'A:0', keys: [[name, mode]] }]
const whole = (mode: 1 | 2): LockClaim[] => [{ album: 'A:0', whole: mode, keys: [] }]

async function open(choice: StoreChoice) {
  const store = await openStore(choice, () => {})
  onTestFinished(() => store.close())
  const commit = (albums: AlbumAccess[], rest: Partial<Commit> = {}) =>
    store.commit({ operation: randomUUID(), albums, ...rest })
  return {
    store,
    commit,
    status: async (albums: AlbumAccess[], rest?: Partial<Commit>) => (await commit(albums, rest)).status,
    /** Returns the version that was written. */
    put: async (writes: Record<string, string | null>) => (await commit([access({}, writes)])).written[0].version,
    holding: (items: Fact[]) => store.restore(paged([{ kind: 'album', album: 'A:0', schema: 's' }, ...items])),
    async contents(album = 'A:0') {
      const items = []
      for await (const item of store.items(album)) items.push(item)
      return Object.fromEntries(items)
    },
  }
}

for (const [kind, choose] of Object.entries(CHOICES)) {
  const fresh = () => open(choose(unique('test')))

  describeWith(kind === 'redis' ? ['redis'] : [], `the ${kind} store`, () => {
    test('commits writes whose reads are current, and reports the new version and count', async () => {
      const { commit, contents } = await fresh()
      const first = await commit([access({ a: ABSENT, b: ABSENT }, { a: '1', b: '2' })])
      const { version } = first.written[0]
      expect(first).toEqual({ status: 'committed', written: [{ album: 'A:0', previous: ABSENT, version, count: 2 }] })

      const second = await commit([access({ a: version, b: version }, { a: '3', b: null })])
      expect(second.written).toMatchObject([{ previous: version, count: 1 }])
      expect(await contents()).toEqual({ a: '3' })
    })

    test('changes nothing in any album if one read is stale, and returns only the stale items', async () => {
      const { commit, put, contents } = await fresh()
      const old = await put({ same: '0', changed: '1', removed: '2' })
      const version = await put({ changed: '9', removed: null, added: '5' })

      const other = access({ x: ABSENT }, { x: '1' }, { album: 'B:0' })
      const result = await commit([
        other,
        access({ same: old, changed: old, removed: old, added: ABSENT }, { same: '7' }),
      ])
      const items = new Map(
        Object.entries({
          changed: { version, text: '9' },
          removed: { version: ABSENT, text: null },
          added: { version, text: '5' },
        }),
      )
      expect(result).toEqual({
        status: 'stale',
        updates: [{ album: 'A:0', version, count: 3, complete: false, items }],
      })
      expect([await contents(), await contents('B:0')]).toEqual([{ same: '0', changed: '9', added: '5' }, {}])
    })

    test('never gives a version again, even after the item or its album was removed', async () => {
      const { store, put, status } = await fresh()
      const first = await put({ a: '1' })
      await put({ a: null })
      await put({ a: '1' })
      expect(await status([access({ a: first })])).toBe('stale')
      await store.dropAlbum('A:0')
      expect(await put({ a: '1' })).toBeGreaterThan(first)
    })

    test('checks a size against the count, and a listing against the version', async () => {
      const { commit, put, status } = await fresh()
      const listed = await put({ a: '1', b: '2' })
      const version = await put({ a: '3' })

      expect(await status([access({}, {}, { count: 2 })])).toBe('committed')
      expect(await commit([access({}, {}, { count: 1 })])).toMatchObject({
        status: 'stale',
        updates: [{ count: 2, complete: false }],
      })
      expect(await status([access({}, {}, { version })])).toBe('committed')
      const items = new Map(Object.entries({ a: { version, text: '3' }, b: { version: listed, text: '2' } }))
      expect((await commit([access({}, {}, { version: listed })])).updates).toEqual([
        { album: 'A:0', version, count: 2, complete: true, items },
      ])
    })

    test('takes a commit too long for one Lua call, and does not list an album beyond the bound', async () => {
      const { commit, put, status } = await fresh()
      const keys = Array.from({ length: MAX_LISTED_ITEMS + 1 }, (_, index) => `k${index}`)
      const version = await put(Object.fromEntries(keys.map((name) => [name, '1'])))
      const { updates } = await commit([access({}, {}, { version: UNKNOWN })])
      expect(updates).toEqual([{ album: 'A:0', version, count: keys.length, complete: false, items: new Map() }])

      const each = <T>(value: T) => Object.fromEntries(keys.map((name) => [name, value]))
      expect(await status([access(each(version), each(null))])).toBe('committed')
      expect(await status([access({}, {}, { count: 0 })])).toBe('committed')
    })

    test('keeps any text as a key or a value', async () => {
      const { store, commit, put, contents, status } = await fresh()
      const keys = [
        '',
        '__proto__',
        'a\0b',
        'a\0c',
        '"]]--\\\n',
        'é😀',
        '12:34',
        'x'.repeat(5000),
        `${'x'.repeat(5000)}y`,
        '語'.repeat(400),
      ]
      const items = Object.fromEntries(keys.map((name) => [name, `1:${name}`]))
      const version = await put(items)
      expect(await contents()).toEqual(items)
      const { updates } = await commit([access(Object.fromEntries(keys.map((name) => [name, UNKNOWN])))])
      expect(updates[0].items).toEqual(new Map(keys.map((name) => [name, { version, text: `1:${name}` }])))

      await store.lock(
        'other',
        [
          {
            album: 'A:0',
            keys: [
              ['__proto__', WRITE],
              ['a\0b', WRITE],
            ],
          },
        ],
        LEASE,
      )
      const statuses = await Promise.all(
        keys.slice(1, 4).map((name) => status([access({}, Object.fromEntries([[name, '2']]))])),
      )
      expect(statuses).toEqual(['locked', 'locked', 'committed'])
    })

    test('applies a commit that arrives twice only once, and gives the same answer', async () => {
      const { store, commit } = await fresh()
      const { epoch } = await store.claimLane('lane')
      const rest = {
        operation: 'twice',
        lane: { name: 'lane', epoch, move: { from: undefined, next: 5 }, outbox: 'out' },
      }
      const first = await commit([access({ a: ABSENT }, { a: '1' })], rest)
      expect(await commit([access({ a: ABSENT }, { a: '1' })], rest)).toEqual(first)
      expect(await store.lanes()).toEqual([{ name: 'lane', epoch, offset: 5, undelivered: 1 }])
    })

    test('lets exactly one of many racing commits win', async () => {
      const { status } = await fresh()
      const statuses = await Promise.all(
        Array.from({ length: 20 }, (_, n) => status([access({ a: ABSENT }, { a: `${n}` })])),
      )
      expect(statuses.filter((outcome) => outcome === 'committed')).toHaveLength(1)
    })

    test('fences an old epoch, and a batch that was read from another offset', async () => {
      const { store, status, contents } = await fresh()
      const step = (epoch: number, from: number | undefined, next: number) =>
        status([access({}, { a: `${next}` })], { lane: { name: 'lane', epoch, move: { from, next } } })
      const FAR = 2 ** 53 - 2

      expect(await step(1, undefined, 1)).toBe('fenced')
      expect(await store.claimLane('lane')).toEqual({ name: 'lane', epoch: 1, offset: undefined, outbox: [] })
      expect(await step(1, 0, 1)).toBe('fenced')
      expect(await step(1, undefined, 0)).toBe('committed')
      expect(await step(1, undefined, 1)).toBe('fenced')
      expect(await step(1, 0, FAR)).toBe('committed')
      expect(await store.claimLane('lane')).toMatchObject({ epoch: 2, offset: FAR })
      expect(await step(1, FAR, FAR + 1)).toBe('fenced')
      expect(await step(2, FAR - 1, FAR + 1)).toBe('fenced')
      expect(await contents()).toEqual({ a: `${FAR}` })
    })

    test('hands the outbox to the next owner in order, and lets only that owner drop entries', async () => {
      const { store, commit } = await fresh()
      await store.claimLane('lane')
      await commit([], {
        operation: 'one',
        lane: { name: 'lane', epoch: 1, move: { from: undefined, next: 1 }, outbox: 'first entry' },
      })
      await commit([], { lane: { name: 'lane', epoch: 1, move: { from: 1, next: 2 } } })
      await commit([], {
        operation: 'two',
        lane: { name: 'lane', epoch: 1, move: { from: 2, next: 3 }, outbox: 'second entry' },
      })
      await commit([access({ a: UNKNOWN })], {
        lane: { name: 'lane', epoch: 1, move: { from: 3, next: 4 }, outbox: 'stale' },
      })

      const entries = [
        { operation: 'one', text: 'first entry' },
        { operation: 'two', text: 'second entry' },
      ]
      expect(await store.claimLane('lane')).toEqual({ name: 'lane', epoch: 2, offset: 3, outbox: entries })
      expect(await store.trimOutbox({ name: 'lane', epoch: 1 }, 1, dropping('one'))).toBe(false)
      expect(await store.trimOutbox({ name: 'lane', epoch: 2 }, 1, dropping('one'))).toBe(true)
      expect(await store.trimOutbox({ name: 'lane', epoch: 2 }, 1, dropping('one'))).toBe(true)
      expect((await store.claimLane('lane')).outbox).toEqual(entries.slice(1))
    })

    test('takes an outbox entry without moving the offset, and drops entries from anywhere', async () => {
      const { store, status } = await fresh()
      const add = (operation: string, epoch: number, move?: { from: number | undefined; next: number }) =>
        status([], { operation, lane: { name: 'lane', epoch, move, outbox: operation } })
      await store.claimLane('lane')
      await add('request', 1, { from: undefined, next: 4 })
      await add('next batch', 1, { from: 4, next: 9 })
      expect([await add('reply', 1), await add('late reply', 0)]).toEqual(['committed', 'fenced'])
      await store.trimOutbox({ name: 'lane', epoch: 1 }, 1, dropping('request', 'reply'))
      expect(await store.claimLane('lane')).toMatchObject({ offset: 9, outbox: [{ operation: 'next batch' }] })
    })

    test('shortens an entry in its place, and a trim that comes late undoes nothing', async () => {
      const { store, status } = await fresh()
      const lane = await store.claimLane('lane')
      for (const operation of ['abc', 'def']) await status([], { operation, lane: { ...lane, outbox: operation } })
      const trim = (owner, number, text) => store.trimOutbox(owner, number, [{ operation: 'abc', text }])
      await trim(lane, 2, 'c')
      await trim(lane, 1, 'bc')
      const next = await store.claimLane('lane')
      expect(next.outbox.map(({ text }) => text)).toEqual(['c', 'def'])
      await trim(next, 1, '')
      expect((await store.claimLane('lane')).outbox).toEqual([{ operation: 'def', text: 'def' }])
    })

    test('leases a lane to one owner at a time, and lists it once that has lapsed or left an outbox', async () => {
      const { store, status } = await fresh()
      const first = await store.leaseLane('lane', 60_000)
      expect([await store.leaseLane('lane', 60_000), await store.lapsedLanes()]).toEqual([undefined, []])
      expect(await store.renewLane(first, 1)).toBe(true)
      await eventually(async () => expect(await store.lapsedLanes()).toEqual(['lane']))

      const second = await store.leaseLane('lane', 60_000)
      expect([await store.renewLane(first, 0), await store.lapsedLanes()]).toEqual([false, []])
      await status([], { operation: 'left', lane: { ...second, outbox: 'entry' } })
      await store.renewLane(second, 0)
      expect(await store.lapsedLanes()).toEqual(['lane'])

      const third = await store.leaseLane('lane', 60_000)
      await store.trimOutbox(third, 1, dropping('left'))
      await store.renewLane(third, 0)
      expect(await store.lapsedLanes()).toEqual([])
    })

    test.each([
      ['two readers of a key', key('a', READ), key('a', READ), true],
      ['a reader and a writer', key('a', READ), key('a', WRITE), false],
      ['a writer and a reader', key('a', WRITE), key('a', READ), false],
      ['writers of two keys', key('a', WRITE), key('b', WRITE), true],
      ['a reader of the album and a reader of a key', whole(READ), key('a', READ), true],
      ['a reader of the album and a writer of a key', whole(READ), key('a', WRITE), false],
      ['a writer of a key and a reader of the album', key('a', WRITE), whole(READ), false],
      ['two readers of the album', whole(READ), whole(READ), true],
      ['a reader and a writer of the album', whole(READ), whole(WRITE), false],
      ['writers of two albums', whole(WRITE), [{ album: 'B:0', whole: WRITE, keys: [] }], true],
    ])('decides between %s', async (_, first, second, together) => {
      const { store } = await fresh()
      expect(await store.lock('first', first, LEASE)).toBe(true)
      expect(await store.lock('second', second, LEASE)).toBe(together)
      await store.unlock('first')
      expect(await store.lock('second', second, LEASE)).toBe(true)
    })

    test("keeps each lane's note until it is replaced or removed", async () => {
      const { store } = await fresh()
      await store.setLaneNote('one', 'first')
      await store.setLaneNote('one', 'second')
      await store.setLaneNote('other', 'gone')
      await store.setLaneNote('other', undefined)
      expect([await store.laneNote('one'), await store.laneNote('other')]).toEqual(['second', undefined])
      expect(await store.lanes()).toEqual([])
    })

    test('grants locks all or none, and first come first served', async () => {
      const { store, status } = await fresh()
      const both: LockClaim[] = [
        {
          album: 'A:0',
          keys: [
            ['a', WRITE],
            ['b', WRITE],
          ],
        },
      ]
      await store.lock('reader', key('a', READ), LEASE)
      expect(await store.lock('writer', both, LEASE)).toBe(false)
      expect(await status([access({}, { b: '1' })])).toBe('committed')
      expect(await store.lock('late reader', key('a', READ), LEASE)).toBe(false)

      await store.unlock('reader')
      expect(await store.lock('late reader', key('a', READ), LEASE)).toBe(false)
      expect(await store.lock('writer', both, LEASE)).toBe(true)
    })

    test("refuses a write under another's lock, and releases the owner's with its commit", async () => {
      const { store, status } = await fresh()
      await store.lock('owner', key('a', READ), LEASE)
      expect(await status([access({ a: ABSENT }, { b: '1' })])).toBe('committed')
      expect(await status([access({}, { a: '1' })])).toBe('locked')
      expect(await status([access({ a: UNKNOWN })], { lockOwner: 'owner' })).toBe('stale')
      expect(await status([access({}, { a: null })])).toBe('locked')
      expect(await status([access({}, { a: '1' })], { lockOwner: 'owner' })).toBe('committed')
      expect(await store.renewLock('owner', LEASE)).toBe(false)
      expect(await status([access({}, { a: '2' })])).toBe('committed')
    })

    test('ends a lock with its lease, after which its owner cannot commit', async () => {
      const { store, status } = await fresh()
      await store.lock('sleeper', key('a', WRITE), LEASE)
      expect(await store.renewLock('sleeper', 50)).toBe(true)
      await eventually(async () => expect(await store.lock('next', key('a', WRITE), LEASE)).toBe(true))
      await store.unlock('next')
      expect(await status([access({}, { a: '1' })], { lockOwner: 'sleeper' })).toBe('locked')
    })

    test('keeps the first schema of an album until the album is dropped', async () => {
      const { store, put, contents } = await fresh()
      expect(await store.declareAlbum('A:0', 'first')).toEqual({ album: 'A:0', schema: 'first', count: 0 })
      await put({ a: '1' })
      expect(await store.declareAlbum('A:0', 'second')).toEqual({ album: 'A:0', schema: 'first', count: 1 })
      expect(await store.albums()).toEqual([{ album: 'A:0', schema: 'first', count: 1 }])
      await store.dropAlbum('A:0')
      expect([await store.albums(), await contents()]).toEqual([[], {}])
    })

    test('a lock on a schema keeps out another, and no commit', async () => {
      const { store, put, contents } = await fresh()
      const lock = (owner: string, whole: 1 | 2) =>
        store.lockSchemas(owner, [{ album: 'A:0', whole, keys: [] }], 60_000)
      expect([await lock('user', 1), await lock('replica', 1), await lock('replacer', 2)]).toEqual([true, true, false])
      await put({ a: '1' })
      expect(await contents()).toEqual({ a: '1' })
      for (const owner of ['user', 'replica']) await store.unlockSchemas(owner)
      expect(await lock('replacer', 2)).toBe(true)
    })

    test('reserves ranges of ids that do not overlap, exactly up to 2^53', async () => {
      const { store } = await fresh()
      const floor = 2 ** 53 - 100
      expect([await store.reserveIds(10, 5), await store.reserveIds(1, 0)]).toEqual([5, 15])
      expect([await store.reserveIds(7, floor), await store.reserveIds(1, floor)]).toEqual([floor, floor + 7])
    })

    test('tells about how much room an album takes', async () => {
      const { store, put } = await fresh()
      expect(await store.albumBytes('A:0')).toBe(0)
      await put(numbered(1000, 'x'.repeat(2000)))
      await put(numbered(1000, 'x'.repeat(1000)))
      expect(Math.round((await store.albumBytes('A:0')) / 1e6)).toBe(1)
      await put(numbered(1000, null))
      expect(await store.albumBytes('A:0')).toBe(0)
    })

    test('hides an expired item from a read, a count and a listing that had seen it', async () => {
      const { store, commit, holding, contents } = await fresh()
      const [young, old] = [aged('young', HOUR), aged('o'.repeat(5000), 3 * HOUR)]
      const seen = async () => {
        await holding([young, old])
        const [{ version }] = (await commit([access({}, {}, { version: UNKNOWN })])).updates
        await store.setTimeToLive('A:0', 2 * HOUR)
        return version
      }
      await seen()
      expect((await commit([access({ young: young.version, [old.key]: old.version })])).updates).toMatchObject([
        { count: 1, items: new Map([[old.key, { version: ABSENT, text: null }]]) },
      ])
      await seen()
      expect((await commit([access({}, {}, { count: 2 })])).updates).toMatchObject([{ count: 1 }])
      const [listing] = (await commit([access({}, {}, { version: await seen() })])).updates
      expect([listing.complete, ...listing.items.keys()]).toEqual([true, 'young'])
      await seen()
      expect(await contents()).toEqual({ young: '1' })
      await seen()
      expect(await store.albums()).toEqual([{ album: 'A:0', schema: 's', count: 1, ttlMs: 2 * HOUR }])
    })

    test('counts a time to live from the last write, and forgets it when told', async () => {
      const { store, put, holding, contents } = await fresh()
      await holding([aged('rewritten', HOUR), aged('left', HOUR), aged('removed', HOUR)])
      await store.setTimeToLive('A:0', 2 * HOUR)
      await put({ rewritten: '2', removed: null })
      await put({ removed: '3' })
      await store.setTimeToLive('A:0', HOUR / 2)
      expect(await contents()).toEqual({ rewritten: '2', removed: '3' })

      await holding([aged('kept', HOUR)])
      await store.setTimeToLive('A:0', HOUR / 2)
      await store.setTimeToLive('A:0', undefined)
      expect(await contents()).toEqual({ kept: '1' })
    })

    test('gives back the room of more expired items than one step takes, although nobody reads them', async () => {
      const { store, put, status } = await fresh()
      const many = numbered(2 * PAGE_ITEMS + 1, '1')
      await store.setTimeToLive('A:0', 20)
      await put(many)
      await eventually(async () => {
        await store.expire()
        expect(await store.albumBytes('A:0')).toBe(0)
      })
      await store.restore(
        paged(
          [{ kind: 'album', album: 'A:0', ttlMs: 20 }],
          Object.keys(many).map((key) => aged(key, HOUR)),
        ),
      )
      expect(await status([access({}, {}, { count: 0 })])).toBe('committed')
    })

    test('lets no item expire under a lock on its whole album, so that its owner can count them', async () => {
      const { store, put, status, contents } = await fresh()
      const start = performance.now()
      await put({ a: '1' })
      await store.lock('counter', whole(READ), LEASE)
      await status([access({}, { b: '1' }, { album: 'B:0' })])
      // The item of the other album is younger, so once that has expired, ours is overdue.
      const ttlMs = Math.ceil(performance.now() - start) + 5
      for (const album of ['A:0', 'B:0']) await store.setTimeToLive(album, ttlMs)
      await eventually(async () => expect(await contents('B:0')).toEqual({}))
      expect(await status([access({}, {}, { count: 1 })], { lockOwner: 'counter' })).toBe('committed')
      expect(await contents()).toEqual({})
    })

    test('takes a snapshot of one moment, while items are changed, removed, added and expired', async () => {
      const { store, commit, put } = await fresh()
      const count = 3 * PAGE_ITEMS
      const version = await put({ ...numbered(count, 'then'), 'a\0b': 'then' })
      const { epoch } = await store.claimLane('lane')
      const step = (from: number | undefined, next: number) =>
        commit([], { operation: `to ${next}`, lane: { name: 'lane', epoch, move: { from, next }, outbox: 'entry' } })
      await step(undefined, 7)
      await commit([access({}, { a: '1' }, { album: '~run/A:0' })])

      async function* disturbed() {
        let pages = 0
        for await (const page of store.snapshot()) {
          yield page
          if (++pages > 2) continue
          await put({ ...numbered(count / 3, null), 'a\0b': 'later', added: 'later' })
          await put(numbered(count / 2, 'later'))
          await step(7, 8)
          await store.trimOutbox({ name: 'lane', epoch }, 1, dropping('to 7'))
          await store.dropAlbum('~run/A:0')
          if (pages === 2) await store.setTimeToLive('A:0', 1).then(store.expire)
        }
      }
      const facts = await factsOf(disturbed())
      const items = facts.filter((fact) => fact.kind === 'item')
      expect(items).toHaveLength(count + 1)
      expect(items.filter((item) => item.text !== 'then' || item.version !== version)).toEqual([])
      expect(items.map(({ key }) => key)).toContain('a\0b')
      expect(facts.filter((fact) => fact.kind !== 'item')).toEqual([
        { kind: 'album', album: 'A:0' },
        { kind: 'ids', next: 0 },
        { kind: 'lane', name: 'lane', epoch, offset: 7, outbox: [{ operation: 'to 7', text: 'entry' }] },
      ])
    })

    test('restores in place of what it held, fences every lane, and repeats no version or id', async () => {
      const { store, commit, put, status } = await fresh()
      await commit([access({}, { gone: '1' }), access({}, { gone: '1' }, { album: 'B:0' })])
      for (const name of ['kept', 'gone']) {
        await store.claimLane(name)
        await commit([], { lane: { name, epoch: 1, move: { from: undefined, next: 9 }, outbox: 'gone' } })
      }
      const album = { kind: 'album', album: 'A:0', schema: 's', ttlMs: HOUR }
      const lane = { kind: 'lane', name: 'kept', epoch: 1, offset: 3, outbox: [{ operation: 'o', text: 'entry' }] }
      const early = aged('written by a fast clock', -HOUR)
      await store.restore(paged([{ kind: 'ids', next: 50 }, lane, album], [early], [early]))

      expect(await factsOf(store.snapshot())).toEqual([
        album,
        { kind: 'ids', next: 50 },
        early,
        { kind: 'lane', name: 'gone', epoch: 2, outbox: [] },
        { ...lane, epoch: 2 },
      ])
      expect(await store.albums()).toMatchObject([{ count: 1 }])
      expect(await status([], { lane: { name: 'kept', epoch: 1, move: { from: 3, next: 4 } } })).toBe('fenced')
      expect(await put({ a: '1' })).toBeGreaterThan(early.version)
    })

    test('takes no commit, claim or snapshot after half a restore, until a whole one', async () => {
      const { store, put, holding, contents } = await fresh()
      async function* interrupted() {
        yield* paged([aged('half', 0)])
        throw new Error('interrupted')
      }
      await expect(store.restore(interrupted())).rejects.toThrow('interrupted')
      for (const use of [() => put({ a: '1' }), () => store.claimLane('lane'), () => factsOf(store.snapshot())])
        await expect(use()).rejects.toMatchObject({
          code: 'store-unavailable',
          message: expect.stringContaining('a restore is under way'),
        })
      await store.setTimeToLive('A:0', HOUR)
      expect(await store.albums()).toMatchObject([{ count: 1 }])
      await holding([])
      await put({ a: '1' })
      expect(await contents()).toEqual({ a: '1' })
    })

    if (kind === 'redis') {
      test('refuses a second backup, and fails one during which an album was dropped', async () => {
        const { store, put } = await fresh()
        await put({ a: '1' })
        const first = store.snapshot()
        await first.next()
        await expect(factsOf(store.snapshot())).rejects.toThrow('another backup is under way')
        await store.dropAlbum('A:0')
        await expect(factsOf(first)).rejects.toThrow('an album was dropped')
      })

      test("knows a reply's commit again after its operation has been forgotten", async () => {
        const choice = choose(unique('test'))
        const { store, status } = await open(choice)
        await store.claimLane('lane')
        const send = () =>
          status([access({ a: ABSENT }, { a: '1' })], {
            operation: 'reply',
            lane: { name: 'lane', epoch: 1, outbox: 'entry' },
          })
        await send()
        const client = new Redis(REDIS_URL, { protocol: 2 })
        onTestFinished(() => client.disconnect())
        expect(await client.del(`pdpa:{${choice.namespace}}:operation:reply`)).toBe(1)
        expect([await send(), await store.lanes()]).toMatchObject(['committed', [{ undelivered: 1 }]])
      })
    }

    // What is in memory cannot be opened a second time.
    if (kind === 'memory') return

    test('shows a second opening everything, and another namespace nothing', async () => {
      const choice = choose(unique('test'))
      const first = await openStore(choice, () => {})
      await first.commit({ operation: 'op', albums: [access({}, { a: '1' })] })
      await first.close()
      expect(await (await open(choice)).contents()).toEqual({ a: '1' })
      expect(await (await open({ ...choice, namespace: unique('other') })).contents()).toEqual({})
    })
  })
}
