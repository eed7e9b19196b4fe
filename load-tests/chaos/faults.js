// What each kind of fault does. It is handed a message that the proxy holds back, and resolves only once it has seen
// that it had its effect. Whatever it returns is added to the timeline.
import { setTimeout as sleep } from 'node:timers/promises'
import { until, within } from '../support/waiting.js'
import { SESSION_MS } from './fleet.js'
import { LEASE_FAULTS } from './lease-faults.js'
import { hasReached, storedOffsets } from './stored.js'

const LOCK_LEASE_MS = 5000
const ADDED_PARTITIONS = 2

async function restart(server, { release }, { signal, lastsMs }) {
  const how = await within('a server to stop', server.stop(signal))
  release()
  await sleep(lastsMs)
  await server.start()
  return `it ended with ${how}`
}

/** Resolves once every partition's lane has committed more than it has now. */
async function allGoOn(what, { feeder, redis }) {
  const stored = await storedOffsets(redis.client)
  const further = feeder.sent.map((_, partition) => (stored[partition] ?? 0) + 1)
  await until(what, () => hasReached(redis.client, further))
}

function cut(message) {
  message.cut()
  message.release()
}

export const FAULTS = {
  ...LEASE_FAULTS,

  async kill(message, _, { fleet }) {
    await fleet.end(message.worker, 'SIGKILL')
    cut(message)
    return `${await fleet.add()} replaces it`
  },

  /** The message is held as long as the worker, so that it arrives when others own its lane. */
  async pause({ worker, release }, { lastsMs }, world) {
    const wake = world.fleet.pause(worker)
    async function takeOver() {
      // By then, whatever it had already sent to Redis has been applied.
      await sleep(SESSION_MS / 2)
      await allGoOn(`others to take over from the paused ${worker}`, world)
    }
    await Promise.all([sleep(Math.max(SESSION_MS, LOCK_LEASE_MS) + lastsMs), takeOver()])
    release()
    wake()
    return 'others took over its lanes'
  },

  async leave({ worker, release }, _, { fleet }) {
    const ended = fleet.end(worker, 'SIGTERM')
    release()
    await ended
  },

  async join({ release }, _, { fleet, traps }) {
    release()
    const name = await fleet.add()
    await within(`${name} to commit a batch`, traps.see({ worker: name, input: 'partition', moment: 'committed' }))
    return `${name} has committed a batch`
  },

  async 'restart-kafka'(message, fault, { kafka }) {
    const how = await restart(kafka.brokers[0], message, fault)
    await kafka.inSync()
    return how
  },

  /** The broker stays down until the workers have read, written and acknowledged without it. */
  async 'kill-leader'({ release }, { topic }, world) {
    const { kafka, traps } = world
    const { leader } = (await kafka.partitions()).find((one) => one.topic === topic && one.partitionId === 0)
    const broker = kafka.brokers.find(({ id }) => id === leader)
    await within('a broker to stop', broker.stop('SIGKILL'))
    release()
    const isReplaced = async () => (await kafka.partitions()).every(({ isr }) => !isr.includes(leader))
    await until(`others to lead in place of broker ${leader}`, () => isReplaced().catch(() => false))
    await allGoOn(`every lane to go on without broker ${leader}`, world)
    for (const moment of ['sent', 'acknowledged'])
      await within(`a batch to be ${moment} without broker ${leader}`, traps.see({ input: 'partition', moment }))
    await broker.start()
    await kafka.inSync()
    return `broker ${leader} led ${topic}/0, and the lanes went on without it`
  },

  'restart-redis': (message, fault, { redis }) => restart(redis, message, fault),
  'cut-kafka': cut,
  'cut-redis': cut,

  /** Records are written to them at once, before any worker knows of them. */
  async 'add-partitions'({ release }, _, { kafka, feeder, redis }) {
    release()
    await kafka.growTopic('transfers', feeder.sent.length + ADDED_PARTITIONS)
    const count = feeder.addPartitions(ADDED_PARTITIONS)
    await until('the new partitions to be read', () => hasReached(redis.client, new Array(count).fill(1)))
    return `all ${count} are read`
  },

  async 'destination-down'({ release }, { lastsMs }, { auditor }) {
    release()
    auditor.down = true
    await Promise.all([sleep(lastsMs), until('the auditor to be called again', () => auditor.refusals >= 4)])
    auditor.down = false
    return `${auditor.refusals} calls were refused`
  },

  /** As when Redis comes back without its volume. Every lane must stop, and go on once the data is back. */
  async 'empty-store'({ release }, _, { fleet, feeder, redis }) {
    await redis.client.swapdb(0, 1)
    release()
    const stopped = async () =>
      (await fleet.problems()).flat().filter((problem) => problem.includes('store was emptied'))
    await until('every lane to stop', async () => (await stopped()).length === feeder.sent.length)
    if ((await storedOffsets(redis.client)).length > 0) throw new Error('a lane went on in the empty store')
    const workers = await fleet.endAll('SIGKILL')
    await redis.client.swapdb(0, 1)
    for (let count = 0; count < workers; count++) await fleet.add()
    return `${feeder.sent.length} lanes stopped`
  },

  /** Every attempt to write an output fails, while the input and the store stay up. */
  async 'fail-output'(first, { lastsMs }, { traps }) {
    let failed = 0
    function fail(message) {
      failed++
      message.cut()
    }
    const disarm = traps.arm(({ moment }) => moment === 'sending', fail)
    cut(first)
    await Promise.all([sleep(lastsMs), until('an output to be tried again', () => failed > 0)])
    disarm()
    return `${1 + failed} writes failed`
  },
}
