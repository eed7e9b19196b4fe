// Parses and serialises each record, at least once: a batch's offsets are committed after its delivery reports.
import { createRequire } from 'node:module'
import { promisify } from 'node:util'
import { FORMATS } from '../formats.js'
import { COPY } from '../workloads.js'

const { KafkaConsumer, Producer } = createRequire(import.meta.url)('node-rdkafka')

const BATCH = 2048
const BATCHES_IN_FLIGHT = 16

const [broker, group, input, output, format] = process.argv.slice(2)
const { encode, decode } = FORMATS[format](COPY)
const connection = { 'bootstrap.servers': broker, 'socket.nagle.disable': true }
const consumer = new KafkaConsumer(
  {
    ...connection,
    'group.id': group,
    'enable.auto.commit': false,
    'fetch.wait.max.ms': 100,
    // By default, a full queue stops the fetching for a second.
    'fetch.queue.backoff.ms': 10,
  },
  { 'auto.offset.reset': 'earliest' },
)
const producer = new Producer({ ...connection, 'linger.ms': 25, dr_cb: true }, { acks: -1 })
const call = (client, method, ...args) => promisify(client[method]).call(client, ...args)

producer.on('delivery-report', (error, { opaque: batch }) => {
  if (error) throw error
  if (--batch.waiting === 0) batch.resolve()
})

function send(records) {
  return new Promise((resolve) => {
    const batch = { waiting: records.length, resolve }
    for (const { key, value } of records) producer.produce(output, null, encode(decode(value)), key, null, batch)
  })
}

function commit(records) {
  const next = new Map()
  for (const { partition, offset } of records) next.set(partition, offset + 1)
  consumer.commit(Array.from(next, ([partition, offset]) => ({ topic: input, partition, offset })))
}

let stopping = false
process.on('SIGTERM', () => {
  stopping = true
})
await Promise.all([call(consumer, 'connect', {}), call(producer, 'connect', {})])
producer.setPollInterval(5)
consumer.setDefaultConsumeTimeout(5)
consumer.subscribe([input])

const underWay = []
while (!stopping) {
  const records = await call(consumer, 'consume', BATCH)
  if (records.length > 0) underWay.push(Promise.all([send(records), underWay.at(-1)]).then(() => commit(records)))
  if (underWay.length > BATCHES_IN_FLIGHT) await underWay.shift()
}
await underWay.at(-1)
await Promise.all([call(consumer, 'disconnect'), call(producer, 'disconnect')])
