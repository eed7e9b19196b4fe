// The faults that strike the owner of a leased lane: the file's reader, or a worker that listens for requests.
import { setTimeout as sleep } from 'node:timers/promises'
import { until, within } from '../support/waiting.js'
import { epochOf, hasAccount, outboxOf } from './stored.js'

/** Adoption needs only Redis, and a lease of five seconds to lapse. */
const ADOPTION_PATIENCE_MS = 60_000

/** A worker that starts or wakes takes any free lane as its own, so none comes back while one of these is awaited. */
const adoptions = []

function servesRequests(worker, { traps }) {
  return within(`${worker} to commit a request`, traps.see({ worker, input: 'listener', moment: 'committed' }))
}

async function kill({ worker, cut, release }, { fleet }) {
  await fleet.end(worker, 'SIGKILL')
  cut()
  release()
}

/** Returns the function that wakes the worker, and lets its message go on. */
function pause({ worker, release }, world) {
  const wake = world.fleet.pause(worker)
  return () => {
    release()
    wake()
    return servesRequests(worker, world)
  }
}

async function checkFileIsUnfinished({ backlog, redis }) {
  if (await hasAccount(redis.client, backlog.lastAccount))
    throw new Error('the file ended before its reader was struck')
}

/** The lane's owner has just been struck, with outputs that are committed and not delivered. */
async function adoption({ worker, lane }, { fleet, redis }) {
  const [before, stranded] = [fleet.adoptions(lane), await outboxOf(redis.client, lane)]
  if (stranded.length === 0) throw new Error(`${lane} has committed a request, and has nothing in its outbox`)
  const adopter = () => [...fleet.adoptions(lane)].find(([name, n]) => name !== worker && n > (before.get(name) ?? 0))
  await until(`another worker to adopt ${lane}`, adopter, ADOPTION_PATIENCE_MS)
  const [name] = adopter()
  const isDelivered = async () => !(await outboxOf(redis.client, lane)).some((left) => stranded.includes(left))
  await until(`${name} to deliver the outbox of ${lane}`, isDelivered)
  return `${name} adopted ${lane}, and delivered its outbox`
}

async function stayAway(message, world) {
  const own = adoption(message, world)
  adoptions.push(own)
  await own
  await Promise.all(adoptions)
  return own
}

export const LEASE_FAULTS = {
  async 'kill-reader'(message, _, world) {
    await kill(message, world)
    await checkFileIsUnfinished(world)
    const name = await world.fleet.add()
    // It must have a lane of its own before the next faults leave any free.
    await servesRequests(name, world)
    return `${name} replaces it`
  },

  /** Its commit arrives when another worker has claimed the file. */
  async 'pause-reader'(message, { lastsMs }, world) {
    const { lane, epoch } = message
    const wake = pause(message, world)
    await checkFileIsUnfinished(world)
    await until(`another worker to claim ${lane}`, async () => (await epochOf(world.redis.client, lane)) > epoch)
    await sleep(lastsMs)
    await wake()
    return 'another worker took over the file'
  },

  async 'kill-listener'(message, _, world) {
    await kill(message, world)
    return `${await stayAway(message, world)}; ${await world.fleet.add()} replaces it`
  },

  async 'pause-listener'(message, _, world) {
    const wake = pause(message, world)
    const effect = await stayAway(message, world)
    await wake()
    return effect
  },
}
