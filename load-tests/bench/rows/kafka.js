// The rows against Kafka Streams. Rows with the same job share its contestant, which then runs once.
import { kafkaStreams, pdpaInLmdb, pdpaInRedis } from '../contestants/engines.js'
import { atSteadyRate, COUNT, onBacklog } from '../contestants/kafka.js'
import { AVRO_FORMAT } from '../topics.js'
import { counter, FILTER } from '../workloads.js'

const STORES = { Redis: pdpaInRedis, LMDB: pdpaInLmdb() }

/** Returns a function that gives the job's measure for one of pdpa's stores. */
function against(title, atLeast, changes) {
  const job = { ...COUNT, ...changes }
  const baseline = onBacklog(kafkaStreams, job, title)
  return (store, where = `, in ${store}`) => ({
    title: `${title}${where}, against Kafka Streams`,
    subject: onBacklog(STORES[store], job, title),
    baseline,
    atLeast,
  })
}

const count = against('Count', 1.25)
const exactlyOnce = against('Count exactly once', 1, { exactlyOnce: true })
const millionKeys = against('Count of a million keys', 0.8, { workload: counter(1_000_000) })
const compressed = (compression) => against(`Count of ${compression} input`, 0.8, { compression })

function countAndMemory(store) {
  const rate = count(store)
  const title = `Peak resident memory of that count, in ${store}`
  return [rate, { title, subject: rate.subject, baseline: rate.baseline, figure: 'memory', atMost: 0.5 }]
}

export const KAFKA_ROWS = {
  'count-redis': countAndMemory('Redis'),
  'count-lmdb': countAndMemory('LMDB'),
  'exactly-once-redis': [exactlyOnce('Redis')],
  'exactly-once-lmdb': [exactlyOnce('LMDB')],
  avro: [against('Count in Avro', 0.8, { format: AVRO_FORMAT })('Redis')],
  lz4: [compressed('lz4')('Redis')],
  zstd: [compressed('zstd')('Redis')],
  'million-keys-redis': [millionKeys('Redis')],
  'million-keys-lmdb': [millionKeys('LMDB')],
  filter: [against('Filter and map', 1.2, { workload: FILTER })('LMDB', '')],
  latency: [
    {
      title: 'Latency of the count at 10,000/s, p99, in Redis, against Kafka Streams',
      subject: atSteadyRate(pdpaInRedis),
      baseline: atSteadyRate(kafkaStreams),
      figure: 'p99',
      atMost: 1,
    },
  ],
}
