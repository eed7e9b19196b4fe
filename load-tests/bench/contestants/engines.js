// The two sides of the Kafka rows. Each has its default settings, but for those that the job needs.
import { readFileSync } from 'node:fs'
import { java } from '../java.js'
import { between, handler, pdpaRun, start } from '../programs.js'
import { COUNT, onBacklog } from './kafka.js'

const protocolOf = (format) =>
  format === 'JSON'
    ? { eventProtocol: 'JSON' }
    : { eventProtocol: 'AVRO', parameters: { schema: JSON.parse(readFileSync(format, 'utf8')) } }

async function startPdpa(run, { workload, format, exactlyOnce }, { input, output }, env) {
  const bootstrapServers = (await run.kafka()).address
  const on = (side, parameters) =>
    handler('KAFKA', { bootstrapServers, ...parameters }, { headers: false, eventProtocolParameters: protocolOf(side) })
  const kafkaProperties = [['auto.offset.reset', 'earliest']]
  const config = between(
    on(format.input, { groupId: run.name, consumerTopicList: [input], kafkaProperties }),
    on(format.output, { producerTopic: output }),
  )
  const settings = {
    PDPA_DATA_DIR: run.path('data'),
    PDPA_HTTP_PORT: run.ports.probes,
    PDPA_WORKERS: run.threads,
    PDPA_DELIVERY: exactlyOnce ? 'exactly-once' : undefined,
  }
  return start(run, pdpaRun(run, workload, config, { ...settings, ...env }))
}

/** `env(run)` gives more settings. */
export const pdpaInLmdb = (env) => ({
  name: 'pdpa in LMDB',
  start: (run, job, topics) => startPdpa(run, job, topics, env?.(run)),
})

export const pdpaInRedis = {
  name: 'pdpa in Redis',
  async start(run, job, topics) {
    const { port, client } = await run.redis()
    // The server is the benchmark's own.
    await client.flushall()
    const storePid = Number(/process_id:(\d+)/.exec(await client.info('server'))[1])
    return { ...(await startPdpa(run, job, topics, { PDPA_REDIS_URL: `redis://127.0.0.1:${port}` })), storePid }
  },
}

async function startStreams(run, { workload, format, exactlyOnce }, { input, output }, threads) {
  const settings = Object.entries({
    'bootstrap.servers': (await run.kafka()).address,
    'application.id': run.name,
    'state.dir': run.path('state'),
    'num.stream.threads': threads,
    'processing.guarantee': exactlyOnce ? 'exactly_once_v2' : 'at_least_once',
  }).map((setting) => setting.join('='))
  return start(run, await java(run, 'Streams', workload.name, input, format.input, output, format.output, ...settings))
}

/** Has Kafka Streams count with one thread and with two, and returns the number that was faster. */
async function bestThreads(session) {
  const rates = []
  for (const threads of [1, 2]) {
    const engine = { start: (run, job, topics) => startStreams(run, job, topics, threads) }
    rates.push((await session.withRun('trial', onBacklog(engine, COUNT).measure)).rate)
  }
  const best = rates[1] > rates[0] ? 2 : 1
  const [one, two] = rates.map((rate) => Math.round(rate).toLocaleString('en'))
  session.notes.push(`Kafka Streams has --stream-threads ${best}: in a trial, one counted ${one}/s and two ${two}/s.`)
  return best
}

export const kafkaStreams = {
  name: 'Kafka Streams',
  async start(run, job, topics) {
    return startStreams(run, job, topics, run.streamThreads ?? (await run.once('trial', () => bestThreads(run))))
  },
}
