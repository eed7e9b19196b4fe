// Loaded into each measured Node process, to tell the benchmark its peak resident memory in kilobytes.
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { isMainThread } from 'node:worker_threads'

const STATUS = '/proc/self/status'

// On Linux, `maxRSS` starts at the size of the parent process.
const peak = () =>
  existsSync(STATUS) ? /VmHWM:\s*(\d+)/.exec(readFileSync(STATUS, 'utf8'))[1] : `${process.resourceUsage().maxRSS}`

if (isMainThread) process.on('exit', () => writeFileSync(process.env.BENCH_USAGE_FILE, peak()))
