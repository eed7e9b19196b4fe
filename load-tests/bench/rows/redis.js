import { pdpaOnRedis, redlock } from '../contestants/redis.js'
import { COUNTERS } from '../workloads.js'

export default COUNTERS.map((workload) => ({
  title: `Redis, against redlock: ${workload.name}`,
  subject: pdpaOnRedis(workload, 1),
  baseline: redlock(workload, { processes: 1, inFlight: 1, events: 1500 }),
  atLeast: 25,
}))
