// A seed's faults, in tracks that run side by side. The seed fixes their order, their moments and how long they last.
// Which worker comes to a moment first, and so how the tracks overlap, is up to the machine.
import { setTimeout as sleep } from 'node:timers/promises'
import { within } from '../support/waiting.js'
import { FAULTS } from './faults.js'
import { INPUTS, MOMENTS } from './moments.js'
import { createRandom } from './random.js'

const LONGEST_GAP_MS = 1000

export function planFaults({ seed, faults: kinds, brokers, delivery }) {
  const { below, pick, shuffle } = createRandom(seed, 'faults')
  const anyMoment = () => pick(Object.keys(MOMENTS))
  // The second of each pair strikes while the first lasts. So the file's next reader is caught before it can finish.
  const opening = [
    { kind: 'pause-reader', input: 'file', moment: 'committing', lastsMs: below(500), overlaps: true },
    { kind: 'kill-reader', input: 'file', moment: 'committed' },
    { kind: 'pause-listener', input: 'listener', moment: 'committed', overlaps: true },
    { kind: 'kill-listener', input: 'listener', moment: 'committed' },
  ]
  const ofWorkers = [
    { kind: 'kill', moment: 'committed' },
    { kind: 'kill', moment: 'dropping' },
    { kind: 'kill', moment: anyMoment() },
    { kind: 'pause', moment: 'locked', lastsMs: 500 + below(1000) },
    { kind: 'pause', moment: anyMoment(), lastsMs: 500 + below(1000) },
    { kind: 'leave', moment: anyMoment() },
    { kind: 'join', moment: anyMoment() },
  ]
  const ofServers = [
    { kind: 'restart-kafka', moment: anyMoment(), signal: pick(['SIGKILL', 'SIGTERM']), lastsMs: below(1000) },
    { kind: 'restart-redis', moment: anyMoment(), signal: 'SIGKILL', lastsMs: below(2000) },
    { kind: 'cut-redis', moment: 'committed' },
    { kind: 'cut-redis', moment: 'committed' },
    { kind: 'cut-redis', input: 'listener', moment: 'committed' },
    { kind: 'cut-kafka', moment: 'sent' },
    { kind: 'cut-kafka', moment: 'acknowledged' },
    { kind: 'fail-output', moment: 'sending', lastsMs: 1000 + below(2000) },
    { kind: 'add-partitions', moment: anyMoment() },
    { kind: 'destination-down', moment: anyMoment(), lastsMs: 1000 + below(2000) },
  ]
  // A coordinator is the leader of the one partition of Kafka's own topic.
  const ofLeaders = [
    { kind: 'kill-leader', topic: 'transfers', moment: 'committed' },
    { kind: 'kill-leader', topic: 'receipts', moment: 'sent' },
    { kind: 'kill-leader', topic: '__consumer_offsets', moment: 'acknowledging' },
  ]
  if (delivery === 'exactly-once')
    ofLeaders.push({ kind: 'kill-leader', topic: '__transaction_state', moment: 'acknowledged' })
  if (brokers > 1) ofServers.push(...ofLeaders)
  const ofAll = [{ kind: 'empty-store', moment: anyMoment() }]
  const spread = (track) =>
    shuffle(track).map((fault) => ({ input: 'partition', ...fault, afterMs: below(LONGEST_GAP_MS) }))
  return [[...opening, ...spread(ofWorkers)], spread(ofServers), spread(ofAll)].map((track) =>
    track.filter(({ kind }) => kinds.includes(kind)),
  )
}

/** Rejects if a fault's moment does not come, or its effect is not seen. */
export async function runFaults([ofWorkers, ofServers, ofAll], world) {
  const { traps, fleet, note } = world
  /** `earlier` is the end of a fault that overlaps with this one, and `spared` the worker that it has struck. */
  async function follow([fault, ...rest], earlier, spared) {
    if (!fault) return earlier
    const { kind, input, moment, afterMs = 0 } = fault
    const when = `for ${INPUTS[input]}, ${MOMENTS[moment]}`
    await sleep(afterMs)
    const caught = traps.catchOne(
      (seen) => seen.input === input && seen.moment === moment && seen.worker !== spared && fleet.isAwake(seen.worker),
    )
    const message = await within(`the moment for ${kind}: ${when}`, caught)
    note(`${kind} strikes at ${message.worker}: ${when}`)
    const effect = Promise.resolve(FAULTS[kind](message, fault, world))
    const over = Promise.all([effect.then((text) => note(`${kind} is over${text ? `: ${text}` : ''}`)), earlier])
    await Promise.all([over, fault.overlaps ? follow(rest, over, message.worker) : over.then(() => follow(rest))])
  }
  await Promise.all([follow(ofWorkers), follow(ofServers)])
  // The other faults wait for lanes to go on, so this track, which stops them all, comes last.
  await follow(ofAll)
}
