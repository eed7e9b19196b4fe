import { appendFileSync, closeSync, createReadStream, openSync, readSync } from 'node:fs'
import { createInterface } from 'node:readline'
import { fieldsOf, hasHeaders, sale } from './workloads.js'

const NEWLINE = 10

/** The numbers below `count`, in arrays of a size that is handy to write. */
function* idChunks(count, size = 2000) {
  for (let first = 0; first < count; first += size)
    yield Array.from({ length: Math.min(size, count - first) }, (_, index) => first + index)
}

export function salesFile({ once }, workload, events) {
  const [{ keys }, event] = [workload, hasHeaders(workload) ? sale : fieldsOf]
  return once(`${event.name}-${keys}-${events}.jsonl`, (file) => {
    for (const ids of idChunks(events))
      appendFileSync(file, ids.map((id) => `${JSON.stringify(event(id, keys))}\n`).join(''))
    return file
  })
}

export async function* readLines(file) {
  for await (const line of createInterface({ input: createReadStream(file) })) yield JSON.parse(line)
}

/** Makes the file, and returns a function that says how many lines it has by now. */
export function lineCounter(run, file) {
  const descriptor = openSync(file, 'w+')
  run.defer(() => closeSync(descriptor))
  const buffer = Buffer.alloc(2 ** 18)
  const readMore = () => buffer.subarray(0, readSync(descriptor, buffer))
  let lines = 0
  return () => {
    for (let bytes = readMore(); bytes.length > 0; bytes = readMore())
      for (let at = bytes.indexOf(NEWLINE); at >= 0; at = bytes.indexOf(NEWLINE, at + 1)) lines++
    return lines
  }
}
