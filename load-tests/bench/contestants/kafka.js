// Contestants that read a topic, which is filled beforehand, and write another.
import { ensureRdkafka } from '../../../scripts/rdkafka.js'
import { using } from '../../support/drivers.js'
import { until } from '../../support/waiting.js'
import { checkOutputs } from '../check.js'
import { FORMATS } from '../formats.js'
import { idChunks } from '../json-lines.js'
import { between, handler, pdpaRun, rival } from '../programs.js'
import { need } from '../session.js'
import { time } from '../stopwatch.js'
import { COPY, sale } from '../workloads.js'

const EVENTS = 300_000
export const PARTITIONS = 4

export async function connected(run, client) {
  run.defer(() => client.disconnect())
  await client.connect()
  return client
}

/** The sales with these ids, as records that are keyed by their branch. */
export function saleRecords(ids, keys, format) {
  const { encode } = FORMATS[format](COPY)
  return ids.map((id) => sale(id, keys)).map((event) => ({ key: event.branch, value: encode(event) }))
}

function salesTopic(run, kafka, { keys }, format, events) {
  const topic = `sales-${format}-${keys}-${events}`
  return run.once(topic, async () => {
    await kafka.createTopics({ [topic]: PARTITIONS })
    const producer = await connected(run, kafka.client.producer({ idempotent: true }))
    for (const ids of idChunks(events)) await producer.send({ topic, messages: saleRecords(ids, keys, format) })
    return topic
  })
}

async function readTopic(run, kafka, topic, count) {
  const consumer = await connected(run, kafka.client.consumer({ groupId: `${topic}-check`, maxWaitTimeInMs: 50 }))
  const values = []
  await consumer.subscribe({ topic, fromBeginning: true })
  await consumer.run({
    async eachBatch({ batch }) {
      for (const { value } of batch.messages) values.push(value)
    },
  })
  await until('the outputs to be read', () => values.length >= count)
  return values
}

function kafkaToKafka(name, workload, { driver, format }, program) {
  return {
    name: `${name}, ${format} on ${driver}`,
    async measure(run) {
      if (driver === 'node-rdkafka') await run.once(driver, () => need(driver, ensureRdkafka))
      const [kafka, total, output] = [await run.kafka(), run.scaled(EVENTS), run.name]
      const input = await salesTopic(run, kafka, workload, format, total)
      const admin = await connected(run, kafka.client.admin())
      await kafka.createTopics({ [output]: PARTITIONS })
      run.defer(() => admin.deleteTopics({ topics: [output] }))
      const progress = async () => (await admin.fetchTopicOffsets(output)).reduce((sum, { high }) => sum + +high, 0)

      const programs = [program(run, { broker: kafka.address, group: run.name, input, output })]
      const figures = await time(run, programs, { progress, total, signal: 'SIGTERM', pollMs: 25 })
      const values = await readTopic(run, kafka, output, await progress())
      await checkOutputs(values.map(FORMATS[format](workload).decode), workload, total)
      return figures
    },
  }
}

export function bareRelay({ driver = 'kafkajs', format = 'JSON' }) {
  return kafkaToKafka('a bare relay', COPY, { driver, format }, (_, { broker, group, input, output }) =>
    rival(`${driver}-relay`, [broker, group, input, output, format], using(driver)),
  )
}

export function pdpaOnKafka(workload, { name = workload.name, driver = 'kafkajs', format = 'JSON', env }) {
  return kafkaToKafka(`pdpa, ${name}`, workload, { driver, format }, (run, { broker, group, input, output }) => {
    const on = (parameters, shape) =>
      handler(
        'KAFKA',
        { bootstrapServers: broker, ...parameters },
        { eventProtocolParameters: FORMATS[format](shape).protocol },
      )
    const config = between(
      on({ groupId: group, consumerTopicList: [input], kafkaProperties: [['auto.offset.reset', 'earliest']] }, COPY),
      on({ producerTopic: output, recordKey: 'input' }, workload),
    )
    const settings = { PDPA_DATA_DIR: run.path('data'), PDPA_HTTP_PORT: run.ports.probes }
    return pdpaRun(run, workload, config, { ...using(driver), ...settings, ...env?.(run) })
  })
}
