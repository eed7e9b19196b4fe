// What a process has used so far. Only Linux tells, and only while the process is there; otherwise it is undefined.
import { readFileSync } from 'node:fs'

const MICROSECONDS_PER_TICK = 10_000

function read(pid, file) {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'utf8')
  } catch {
    return undefined
  }
}

/** In microseconds, for all its threads, in user and system mode. */
export function cpuTime(pid) {
  const fields = read(pid, 'stat')?.split(') ').at(-1).split(' ')
  return fields && (Number(fields[11]) + Number(fields[12])) * MICROSECONDS_PER_TICK
}

/** In MB. */
export function peakMemory(pid) {
  const kilobytes = read(pid, 'status')?.match(/VmHWM:\s*(\d+)/)?.[1]
  return kilobytes && kilobytes / 1024
}
