import { pdpaOnRedis, redlock } from '../contestants/redis.js'
import { COUNTERS } from '../workloads.js'

export default COUNTERS.map((workload) => ({
  title: `Two processes, against redlock with 64 in flight: ${workload.name}`,
  subject: pdpaOnRedis(workload, 2),
  // On one key, the events in flight can only wait for each other.
  baseline: redlock(workload, { processes: 2, inFlight: 64, events: workload.keys === 1 ? 1500 : 20_000 }),
  atLeast: 3,
}))
