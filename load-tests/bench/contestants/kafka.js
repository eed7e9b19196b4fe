// Contestants that read one topic and write another. A *job* is `{ workload, format, compression, exactlyOnce }`.
// An *engine* is `{ name, start(run, job, topics) }`, which starts a worker for the job.
import { readFileSync } from 'node:fs'
import { until } from '../../support/waiting.js'
import { checkNumber } from '../check.js'
import { time } from '../stopwatch.js'
import { checkTopic, connected, JSON_FORMAT, PARTITIONS, salesTopic, topicsTool } from '../topics.js'
import { COUNTER, isAnswered } from '../workloads.js'

const EVENTS = 2_000_000
const PACE = { perSecond: 10_000, seconds: 60 }
/** The offsets of a topic also count the markers of transactions, and whatever was aborted. */
const LEAST_COMMITTED_SHARE = 0.95

export const COUNT = { workload: COUNTER, format: JSON_FORMAT, compression: 'none', exactlyOnce: false }

const sum = (partitions, member) => partitions.reduce((all, partition) => all + Number(partition[member]), 0)

function outputsOf(workload, events) {
  let outputs = 0
  for (let id = 0; id < events; id++) if (isAnswered(id, workload)) outputs++
  return outputs
}

/** Works off a topic that is filled beforehand. Its rate and CPU times are for each input record. */
export const onBacklog = (engine, job, variant) => ({
  name: `${engine.name}, ${variant}`,
  async measure(run) {
    const [kafka, events, output] = [await run.kafka(), run.scaled(EVENTS), `${run.name}-out`]
    const input = await salesTopic(run, job, events)
    const admin = await connected(run, kafka.client.admin())
    await kafka.createTopics({ [output]: PARTITIONS })
    run.defer(() => admin.deleteTopics({ topics: [output] }))
    const total = outputsOf(job.workload, events)
    const progress = async () => sum(await admin.fetchTopicOffsets(output), 'high')
    const committed = async () =>
      sum((await admin.fetchOffsets({ groupId: run.name, topics: [input] }))[0].partitions, 'offset')

    const worker = await engine.start(run, job, { input, output })
    const timed = await time(run, worker, {
      progress,
      total,
      storePid: worker.storePid,
      pollMs: 25,
      warmUpMs: job.warmUpMs,
    })
    // With its markers, the output reaches the total a moment before the last transaction.
    if (job.exactlyOnce && !timed.cut) await until('the last commit', async () => (await committed()) >= events)
    const memory = await worker.end('SIGTERM')

    const outputs = await checkTopic(run, output, job, events)
    if (!timed.cut) checkNumber(outputs, total)
    if (outputs < timed.seen * LEAST_COMMITTED_SHARE) throw new Error(`${outputs} outputs in ${timed.seen} offsets`)
    const share = total / events
    const { rate, cpu, storeCpu } = timed
    return { ...timed, rate: rate / share, cpu: cpu * share, storeCpu: storeCpu * share, outputs, memory }
  },
})

/** Counts sales that come at a steady rate. */
export const atSteadyRate = (engine) => ({
  name: `${engine.name}, latency`,
  async measure(run) {
    const [input, output, result] = [`${run.name}-in`, `${run.name}-out`, run.path('p99')]
    const { keys } = COUNT.workload
    const events = keys + run.scaled(PACE.perSecond * PACE.seconds)
    await (await run.kafka()).createTopics({ [input]: PARTITIONS, [output]: PARTITIONS })

    const worker = await engine.start(run, COUNT, { input, output })
    const paced = topicsTool(run, 'pace', input, output, keys, events, PACE.perSecond, result)
    const crash = await Promise.race([paced, worker.endedEarly()])
    if (crash) throw crash
    await worker.end('SIGTERM')

    checkNumber(await checkTopic(run, output, COUNT, events), events)
    return { p99: Number(readFileSync(result, 'utf8')) }
  },
})
