// One run, in a process of its own, so that no other run holds up its proxies. It tells its parent the result.
import { appendFileSync } from 'node:fs'
import { join } from 'node:path'
import { startJavaClient } from '../support/java-client.js'
import { reservePorts } from '../support/ports.js'
import { exit, onInterruption } from '../support/processes.js'
import { startKafka, startRedis } from '../support/servers.js'
import { until, within } from '../support/waiting.js'
import { startAuditor } from './auditor.js'
import { writeBacklog } from './backlog.js'
import { Feeder, PARTITIONS } from './feeder.js'
import { Fleet } from './fleet.js'
import { watchKafka } from './moments.js'
import { hasTimers, writePolicy } from './policy.js'
import { startProxy, Traps } from './proxy.js'
import { Requests } from './requests.js'
import { planFaults, runFaults } from './schedule.js'
import { hasAccount, hasNoTimers, hasReached, outboxesAreEmpty, readStore, storedOffsets } from './stored.js'
import { verify } from './verify.js'

const WORKERS = 3
const LONGEST_RUN_MS = 15 * 60_000
const PROGRESS_EVERY_MS = 2000

const plan = JSON.parse(process.argv[2])

function note(text) {
  appendFileSync(join(plan.folder, 'timeline.log'), `${new Date().toISOString()} ${text}\n`)
}

async function setUp() {
  const { folder, seed } = plan
  const [nextPort, traps] = [await reservePorts(), new Traps()]
  const proxyFor = (_, index) => startProxy(() => kafka.brokers[index].behindProxy, watchKafka, traps)
  const kafkaProxies = await Promise.all(Array.from({ length: plan.brokers }, proxyFor))
  const [kafka, redis] = await Promise.all([startKafka(folder, nextPort, kafkaProxies), startRedis(folder, nextPort)])
  await kafka.createTopics({ transfers: PARTITIONS, receipts: 3, reminders: 3 })
  const client = startJavaClient(folder, kafka.address, {
    writes: 'transfers',
    reads: ['transfers', 'receipts', 'reminders'],
  })
  const auditor = await startAuditor()
  const [backlog, requests] = [writeBacklog(join(folder, 'data'), seed), new Requests(seed)]
  const fleet = new Fleet({
    ...plan,
    policy: writePolicy(plan),
    nextPort,
    kafkaProxies,
    redis,
    auditor,
    backlog,
    requests,
    traps,
  })
  return { kafka, redis, auditor, backlog, requests, traps, client, fleet, feeder: new Feeder(client, seed), note }
}

async function exercise(world, tracks) {
  const { fleet, feeder, backlog, requests, redis } = world
  // The file is read as soon as a worker has started, so the faults cannot wait for all to be ready.
  for (let count = 0; count < WORKERS; count++) await fleet.add()
  const noteProgress = async () => note(`  sent ${feeder.sent}; stored ${await storedOffsets(redis.client)}`)
  setInterval(noteProgress, PROGRESS_EVERY_MS)
  await feeder.feed(plan.events, runFaults(tracks, world))
  await within('the last requests to end', requests.stop())
  note('all is sent')
  await until('the file to be read', () => hasAccount(redis.client, backlog.lastAccount))
  await until('every lane to reach its end', () => hasReached(redis.client, feeder.sent))
  await until('every timer to fire', () => hasNoTimers(redis.client))
  await until('every outbox to empty', () => outboxesAreEmpty(redis.client))
  await fleet.ready()
  await fleet.endAll('SIGTERM')
  note('the workers have stopped')
}

async function run() {
  const world = await setUp()
  const tracks = planFaults(plan)
  await Promise.race([exercise(world, tracks), world.fleet.failure])

  const {
    transfers: inputs,
    receipts: outputs,
    reminders,
  } = await within('the topics to be read', world.client.finish())
  const sent = world.feeder.sent.reduce((total, count) => total + count)
  if (inputs.length !== sent) throw new Error(`${sent} transfers were sent, but Kafka has ${inputs.length}`)
  const verdict = verify({
    delivery: plan.delivery,
    inputs,
    file: world.backlog.lines,
    requests: world.requests.sent,
    outputs,
    reminders: hasTimers(plan) ? reminders : undefined,
    audited: world.auditor.received,
    ...(await readStore(world.redis.client)),
  })
  return { ...verdict, events: sent, lines: world.backlog.lines.length, faults: tracks.flat().length }
}

onInterruption(exit)
process.on('disconnect', () => exit(1))
const result = await within('the run to end', run(), LONGEST_RUN_MS).catch((error) => {
  note(error.stack)
  return { error: error.message }
})
process.send(result, () => exit(0))
