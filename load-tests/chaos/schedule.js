// A seed's faults, in tracks that run side by side. The seed fixes their order, their moments and how long they last.
// Which worker comes to a moment first, and so how the tracks overlap, is up to the machine.
import { setTimeout as sleep } from 'node:timers/promises'
import { within } from '../support/waiting.js'
import { FAULTS } from './faults.js'
import { MOMENTS } from './moments.js'
import { createRandom } from './random.js'

const LONGEST_GAP_MS = 1500

export function planFaults(seed, kinds) {
  const { below, pick, shuffle } = createRandom(seed, 'faults')
  const anyMoment = () => pick(Object.keys(MOMENTS))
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
    { kind: 'cut-kafka', moment: 'sent' },
    { kind: 'cut-kafka', moment: 'acknowledged' },
    { kind: 'fail-output', moment: 'sending', lastsMs: 1000 + below(2000) },
    { kind: 'add-partitions', moment: anyMoment() },
    { kind: 'destination-down', moment: anyMoment(), lastsMs: 1000 + below(2000) },
  ]
  const ofAll = [{ kind: 'empty-store', moment: anyMoment() }]
  return [ofWorkers, ofServers, ofAll].map((track) =>
    shuffle(track)
      .map((fault) => ({ ...fault, afterMs: below(LONGEST_GAP_MS) }))
      .filter(({ kind }) => kinds.includes(kind)),
  )
}

/** Rejects if a fault's moment does not come, or its effect is not seen. */
export async function runFaults([ofWorkers, ofServers, ofAll], world) {
  const { traps, fleet, note } = world
  async function follow(track) {
    for (const fault of track) {
      await sleep(fault.afterMs)
      const caught = traps.catchOne(({ worker, moment }) => moment === fault.moment && fleet.isAwake(worker))
      const message = await within(`the moment when ${MOMENTS[fault.moment]}, for ${fault.kind}`, caught)
      note(`${fault.kind} strikes at ${message.worker}: ${MOMENTS[fault.moment]}`)
      const effect = await FAULTS[fault.kind](message, fault, world)
      note(`${fault.kind} is over${effect ? `: ${effect}` : ''}`)
    }
  }
  await Promise.all([ofWorkers, ofServers].map(follow))
  // The other faults wait for lanes to go on, so this track, which stops them all, comes last.
  await follow(ofAll)
}
