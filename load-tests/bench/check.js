// A figure counts only if the outputs behind it are right.
import { isRight } from './workloads.js'

/** Each of the sales must be answered once, and rightly. `copies` is how often each was sent. */
export async function checkOutputs(outputs, workload, events, { copies = 1, ordered = false } = {}) {
  const answers = new Uint8Array(events)
  let seen = 0
  for await (const event of outputs) {
    if (!isRight(event, workload)) throw new Error(`a wrong output: ${JSON.stringify(event)}`)
    if (ordered && event.id !== seen) throw new Error(`sale ${event.id} came in place of sale ${seen}`)
    if (!(answers[event.id]++ < copies)) throw new Error(`sale ${event.id} was answered more often than it was sent`)
    seen++
  }
  if (seen !== events * copies) throw new Error(`${seen} outputs for ${events * copies} events`)
}

/** Returns a function that takes a counter's outputs as they arrive. Each must be right, and the next of its key. */
export function inKeyOrder(workload) {
  const counts = new Array(workload.keys).fill(0)
  return (event) => {
    if (!isRight(event, workload)) throw new Error(`a wrong output: ${JSON.stringify(event)}`)
    const due = ++counts[event.id % workload.keys]
    if (event.count !== due) throw new Error(`sale ${event.count} of ${event.branch} came in place of its sale ${due}`)
  }
}

/** For counters that race: in whatever order, each key's counts must be 1 to the number of its sales, each once. */
export function checkRacingCounts(outputs, { keys }, events, copies) {
  const given = new Set()
  async function* counted() {
    for await (const event of outputs) {
      const key = event.id % keys
      const [slot, most] = [event.count * keys + key, copies * Math.ceil((events - key) / keys)]
      if (!(event.count >= 1 && event.count <= most) || given.has(slot))
        throw new Error(`a wrong count: ${JSON.stringify(event)}`)
      given.add(slot)
      yield event
    }
  }
  return checkOutputs(counted(), { keys }, events, { copies })
}

/** A sample may be six standard deviations off its share. */
export async function checkDecisions(records, events, share) {
  let logged = 0
  for await (const record of records) {
    if (record.outputs?.length !== 1) throw new Error(`a wrong decision: ${JSON.stringify(record)}`)
    logged++
  }
  if (Math.abs(logged - events * share) > 6 * Math.sqrt(events * share * (1 - share)))
    throw new Error(`${logged} decisions were logged of ${events}, for a share of ${share}`)
}
