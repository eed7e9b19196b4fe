// A figure counts only if the outputs behind it are right.
import { fieldsOf, isAnswered, isRight } from './workloads.js'

function checkOutput(event, due, workload) {
  if (!isRight(event, workload)) throw new Error(`a wrong output: ${JSON.stringify(event)}`)
  if (event.id !== due) throw new Error(`sale ${event.id} came in place of sale ${due}`)
}

export function checkNumber(outputs, due) {
  if (outputs !== due) throw new Error(`${outputs} outputs in place of ${due}`)
}

/** The outputs must answer the first sales, each rightly, once and in order. Returns their number. */
export async function checkFile(outputs, workload) {
  let seen = 0
  for await (const event of outputs) checkOutput(event, seen++, workload)
  return seen
}

/** The same for each partition of a topic, whose records are `[partition, key, event]` and must keep their sale's key. */
export async function checkPartitions(records, workload, events, partitionOf) {
  const { keys } = workload
  const partitions = Uint8Array.from({ length: Math.min(keys, events) }, (_, id) =>
    partitionOf(fieldsOf(id, keys).branch),
  )
  const next = []
  let seen = 0
  for await (const [partition, key, event] of records) {
    let due = next[partition] ?? 0
    while (due < events && !(partitions[due % keys] === partition && isAnswered(due, workload))) due++
    if (due === events) throw new Error(`an output too many: ${JSON.stringify(event)}`)
    checkOutput(event, due, workload)
    if (key !== event.branch) throw new Error(`sale ${event.id} has the key ${key}`)
    next[partition] = due + 1
    seen++
  }
  return seen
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

export async function checkDecisions(records, outputs) {
  let logged = 0
  for await (const record of records) {
    if (record.outputs?.length !== 1) throw new Error(`a wrong decision: ${JSON.stringify(record)}`)
    logged++
  }
  if (logged !== outputs) throw new Error(`${logged} decisions were logged for ${outputs} outputs`)
}
