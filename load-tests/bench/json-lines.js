import { appendFileSync, closeSync, createReadStream, openSync, readSync } from 'node:fs'
import { createInterface } from 'node:readline'
import { sale } from './workloads.js'

const NEWLINE = 10

/** The numbers below `count`, in arrays of a size that is handy to write or send. */
export function* idChunks(count, size = 2000) {
  for (let first = 0; first < count; first += size)
    yield Array.from({ length: Math.min(size, count - first) }, (_, index) => first + index)
}

export function salesFile({ once }, { keys }, events) {
  return once(`sales-${keys}-${events}.jsonl`, (file) => {
    for (const ids of idChunks(events))
      appendFileSync(file, ids.map((id) => `${JSON.stringify(sale(id, keys))}\n`).join(''))
    return file
  })
}

export async function* readLines(...files) {
  for (const file of files)
    for await (const line of createInterface({ input: createReadStream(file) })) yield JSON.parse(line)
}

/** Makes the files, and returns a function that says how many lines they have by now. */
export function lineCounter(run, files) {
  const descriptors = files.map((file) => openSync(file, 'w+'))
  for (const descriptor of descriptors) run.defer(() => closeSync(descriptor))
  const buffer = Buffer.alloc(2 ** 18)
  const readMore = (descriptor) => buffer.subarray(0, readSync(descriptor, buffer))
  let lines = 0
  return () => {
    for (const descriptor of descriptors)
      for (let bytes = readMore(descriptor); bytes.length > 0; bytes = readMore(descriptor))
        for (let at = bytes.indexOf(NEWLINE); at >= 0; at = bytes.indexOf(NEWLINE, at + 1)) lines++
    return lines
  }
}
