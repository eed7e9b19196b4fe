// The commit protocol under a seeded scheduler. SIMULATION_SEEDS runs more seeds than the usual few.
import { describe, expect, test, vi } from 'vitest'
import { MAX_BATCH_RECORDS } from '../../src/carriers/batching.ts'
import { ABSENT, type ContextStore } from '../../src/context/store.ts'
import { range } from '../support/policies.ts'
import { Clock } from './clock.ts'
import { ACCOUNTS, type Entry, HOPS, type Kind } from './ledger.ts'
import type { Fault } from './replica.ts'
import { type Scenario, World } from './world.ts'

vi.mock('node:timers/promises', () => ({
  setTimeout: (milliseconds, _value, options) => Clock.current.sleep(milliseconds, options?.signal),
  setImmediate: () => Clock.current.sleep(0),
}))
vi.mock('node:crypto', async (original) => ({
  ...(await original()),
  randomInt: (least: number, end: number) => least + Clock.current.below(end - least),
}))
// The replicas share this process, and one that crashed while it ran alone would keep all the others waiting.
vi.mock('../../src/runtime/pool/exclusive-run.ts', () => ({
  runShared: (work) => work(),
  runExclusively: (work) => work(),
}))

const seeds = (usual: number) => range(Number(process.env.SIMULATION_SEEDS ?? usual))

function simulate(seed: number, scenarioIn: (world: World) => Scenario) {
  const world = new World(new Clock(seed))
  return world.run(scenarioIn(world))
}

function expectSound({ history, steps }: World, label: string) {
  const faults = steps.filter((step) => step.includes(':'))
  expect(history.problems, [label, ...faults].join('\n')).toEqual([])
}

function entries({ below }: Clock, prefix: string, kinds: Kind[]): Entry[] {
  const [from, to] = [() => below(ACCOUNTS), () => below(ACCOUNTS)]
  return kinds.map((kind, n) => ({ id: `${prefix}-${n}`, kind, from: from(), to: to(), amount: 1 + below(10) }))
}

/** A request has no offset, so Redis remembers its operation until that is answered. This store forgets it in an outage. */
const requestsThrough = (faults: Fault[], requests: Entry[]) => (faults.includes('outage') ? [] : requests)

function shortHistory({ clock }: World, fault?: Fault): Scenario {
  return {
    replicas: 2,
    partitions: [
      { name: 'a', batchSize: 2, entries: entries(clock, 'a', ['follow', 'ask', 'bounce', 'audit', 'ask']) },
      { name: 'b', batchSize: 1, entries: entries(clock, 'b', ['draw', 'quiet', 'bounce', 'follow', 'audit']) },
    ],
    requests: requestsThrough([fault], entries(clock, 'request', ['ask'])),
  }
}

function longHistory({ clock }: World, faults: Fault[]): Scenario {
  const some = (count: number, kinds: Kind[]) => range(count).map(() => kinds[clock.below(kinds.length)])
  const kinds: Kind[] = ['move', 'quiet', 'bounce', 'ask', 'pick', 'draw', 'follow', 'audit']
  let left = 8
  return {
    replicas: 3,
    partitions: ['a', 'b', 'c', 'd'].map((name) => ({
      name,
      batchSize: 1 + clock.below(5),
      entries: entries(clock, name, some(15, kinds)),
    })),
    requests: requestsThrough(faults, entries(clock, 'request', some(5, ['move', 'ask', 'follow', 'audit']))),
    fault: () => (clock.random() < 0.02 && left-- > 0 ? faults[clock.below(faults.length)] : undefined),
  }
}

const FAULTS: Fault[] = ['crash', 'pause', 'cut', 'late', 'outage']

/** Yields a run of the short history for each of its steps, with the fault at that step. */
async function* atEveryStep(fault: Fault, seed: number, sabotage?: Scenario['sabotage']) {
  const { steps } = await simulate(seed, (world) => shortHistory(world, fault))
  for (const at of steps.keys()) {
    const faultAt = (step: number) => (step === at ? fault : undefined)
    yield simulate(seed, (world) => ({ ...shortHistory(world, fault), fault: faultAt, sabotage }))
  }
}

/** Whether the lanes of the short history meet is up to their timing. */
async function seedThatLocks(fault: Fault, seed = 0) {
  const { steps } = await simulate(seed, (world) => shortHistory(world, fault))
  const has = (call: string) => steps.some((step) => step.includes(`before ${call}`))
  return (has('lock') && has('dead letters')) || seed === 50 ? seed : seedThatLocks(fault, seed + 1)
}

test('a seed gives the same history every time, and another seed another', async () => {
  const traceOf = async (seed: number) => {
    const { steps, history } = await simulate(seed, (world) => longHistory(world, FAULTS))
    return [steps, Array.from(history.outputs.values(), ({ id, seen, roll }) => [id, seen, roll])]
  }
  const first = await traceOf(1)
  expect(await traceOf(1)).toEqual(first)
  expect(await traceOf(2)).not.toEqual(first)
})

describe('context and outputs are those of serial execution in commit order', () => {
  // An outage starts as a cut does, so the usual run leaves that and late calls to chance.
  test.each<Fault>(process.env.SIMULATION_SEEDS ? FAULTS : ['crash', 'pause', 'outage'])(
    'with the fault "%s" at each step of a short history',
    { tags: ['release/long'] },
    async (fault) => {
      const struck = new Set<string>()
      for (const seed of new Set([await seedThatLocks(fault), ...seeds(0)])) {
        for await (const world of atEveryStep(fault, seed)) {
          expectSound(world, `seed ${seed}`)
          struck.add(/(?:before|after) .*(?=:)/.exec(world.steps.join('\n'))?.[0])
        }
      }
      const calls = ['claimLane', 'bounds', 'start', 'commit', 'lock', 'send', 'request', 'dead letters', 'acknowledge']
      const steps = [...calls, 'trimOutbox', 'leaseLane'].flatMap((call) => [`before ${call}`, `after ${call}`])
      expect([...struck]).toEqual(expect.arrayContaining(steps))
    },
  )

  test.each([
    ['requests', FAULTS.filter((fault) => fault !== 'outage')],
    ['outages', FAULTS],
  ])('with random faults in long histories with %s', async (_, faults) => {
    for (const seed of seeds(12))
      expectSound(await simulate(seed, (world) => longHistory(world, faults)), `seed ${seed}`)
  })
})

describe('the simulation catches a store without', { tags: ['release/long'] }, () => {
  const laneIn = async (store: ContextStore, name: string) => (await store.lanes()).find((lane) => lane.name === name)
  const withLane = (change) => (store: ContextStore) => ({
    async commit({ lane, ...commit }) {
      return store.commit({ ...commit, lane: lane && { ...lane, ...change(lane, await laneIn(store, lane.name)) } })
    },
  })

  test.each<[string, Fault, RegExp, Scenario['sabotage']]>([
    ['the epoch check', 'pause', /reply is applied twice/, withLane((_, { epoch }) => ({ epoch }))],
    [
      'the offset check',
      'outage',
      /\d is applied twice/,
      withLane(({ move }, { offset }) => ({ move: move && { ...move, from: offset } })),
    ],
    ['the outbox', 'crash', /is acknowledged but lost/, withLane(() => ({ outbox: undefined }))],
    [
      'the version check',
      'cut',
      /and serially/,
      (store) => ({
        // What is not cached is still fetched, so only a race can show the harm.
        commit(commit) {
          const guesses = (reads) => new Map([...reads].filter(([, version]) => version <= ABSENT))
          const albums = commit.albums.map((album) => ({ ...album, reads: guesses(album.reads) }))
          return store.commit({ ...commit, albums })
        },
      }),
    ],
  ])('%s', async (_, fault, harm, sabotage) => {
    const problems: string[] = []
    for (const seed of range(3)) {
      for await (const { history } of atEveryStep(fault, seed, sabotage)) {
        problems.push(...history.problems)
        if (history.problems.some((problem) => harm.test(problem))) return
      }
    }
    expect(problems).toContainEqual(expect.stringMatching(harm))
  })
})

describe('while other replicas never stop writing, there is an end, with no dead letter, to', () => {
  /** Enough to fetch each hop of a trail after losing twice, and far from the number at which an event is given up. */
  const FEW_PASSES = HOPS + 6

  test.each<[string, Kind, number, number]>([
    ['a random choice among stored keys', 'pick', 8, 5],
    ['a random choice from keySet()', 'draw', 8, 5],
    ['values()', 'audit', 8, 5],
    ['reads that depend on each other', 'follow', 8, 5],
    ['an execution longer than the lease', 'slow', 1, 1],
    ['single requests beside full batches', 'follow', MAX_BATCH_RECORDS, 1],
  ])('%s', async (_, kind, batchSize, usualSeeds) => {
    for (const seed of seeds(usualSeeds)) {
      const count = kind === 'slow' ? 1 : 4
      const world = await simulate(seed, (world) => {
        const writer = (name: string) => {
          let batches = 0
          const batch = () => entries(world.clock, `${name}${batches++}`, Array(batchSize).fill('move'))
          return { name, batchSize, entries: [], refill: () => (world.requestsDone < count ? batch() : []) }
        }
        const requests = entries(world.clock, 'request', Array(count).fill(kind))
        return { replicas: 3, partitions: ['a', 'b'].map(writer), requests, slowness: kind === 'slow' ? 50 : 1 }
      })
      const { passes, outputs, deadLetters } = world.history
      expectSound(world, `seed ${seed}`)
      expect([...deadLetters]).toEqual([])
      const ids = range(count).map((n) => `request-${n}`)
      expect([...outputs.keys()]).toEqual(expect.arrayContaining(ids))
      const most = Math.max(...ids.map((id) => passes.get(id)))
      expect(most).toBeGreaterThan(1)
      expect(most, `seed ${seed}`).toBeLessThanOrEqual(FEW_PASSES)
    }
  })
})
