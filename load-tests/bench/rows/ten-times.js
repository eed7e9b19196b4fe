import { pdpaOnFiles } from '../contestants/files.js'
import { COUNTER } from '../workloads.js'

const EVENTS = 300_000
const pair = {
  subject: pdpaOnFiles(COUNTER, { name: 'ten times the events', events: 10 * EVENTS }),
  baseline: pdpaOnFiles(COUNTER, { events: EVENTS }),
}

export default [
  { title: 'Ten times the events: rate', ...pair, atLeast: 0.9 },
  { title: 'Ten times the events: peak memory', ...pair, figure: 'memory', atMost: 1.2 },
]
