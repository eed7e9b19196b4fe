// Parses and serialises each record, at least once: a batch's offset is committed after all replicas have its outputs.
import kafkajs from 'kafkajs'
import { FORMATS } from '../formats.js'
import { COPY } from '../workloads.js'

/** The time that kafkajs takes for a request grows with the square of its records. */
const REQUEST = 1000

const [broker, groupId, input, output, format] = process.argv.slice(2)
const { encode, decode } = FORMATS[format](COPY)
const kafka = new kafkajs.Kafka({ brokers: [broker], logLevel: kafkajs.logLevel.ERROR })
const consumer = kafka.consumer({ groupId, maxWaitTimeInMs: 100 })
const producer = kafka.producer({ createPartitioner: kafkajs.Partitioners.DefaultPartitioner })
process.on('SIGTERM', () => consumer.disconnect().then(() => producer.disconnect()))

await Promise.all([consumer.connect(), producer.connect()])
await consumer.subscribe({ topic: input, fromBeginning: true })
await consumer.run({
  partitionsConsumedConcurrently: 4,
  async eachBatch({ batch }) {
    const messages = batch.messages.map(({ key, value }) => ({ key, value: encode(decode(value)) }))
    while (messages.length > 0) await producer.send({ topic: output, acks: -1, messages: messages.splice(0, REQUEST) })
  },
})
