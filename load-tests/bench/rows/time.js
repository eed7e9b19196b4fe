// What timers cost: a heartbeat against a count of the same keys, and against itself with many more timers pending.
import { pdpaInLmdb, pdpaInRedis } from '../contestants/engines.js'
import { COUNT, onBacklog } from '../contestants/kafka.js'
import { counter, heartbeat } from '../workloads.js'

const KEYS = 100_000

function rowsIn(store, engine) {
  const beats = onBacklog(engine, { ...COUNT, workload: heartbeat(KEYS) }, 'heartbeat')
  // The million are set in the warm-up, however long that takes.
  const crowded = { ...COUNT, workload: heartbeat(KEYS, 10), warmUpMs: Number.POSITIVE_INFINITY }
  return [
    {
      title: `A heartbeat of 100,000 keys against their count, in ${store}`,
      subject: beats,
      baseline: onBacklog(engine, { ...COUNT, workload: counter(KEYS) }, 'count of 100,000 keys'),
      atLeast: 0.6,
    },
    {
      title: `That heartbeat with a million timers pending, against none, in ${store}`,
      subject: onBacklog(engine, crowded, 'heartbeat with a million pending'),
      baseline: beats,
      atLeast: 0.9,
    },
  ]
}

export const TIME_ROWS = {
  'heartbeat-redis': rowsIn('Redis', pdpaInRedis),
  'heartbeat-lmdb': rowsIn('LMDB', pdpaInLmdb()),
}
