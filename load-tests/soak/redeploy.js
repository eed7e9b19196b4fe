// A PAP gives `pdpa serve` one version of a policy after another, each with logic of its own and events to run.
import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import kafkajs from 'kafkajs'
import { until } from '../support/waiting.js'
import { pdpConfig, playPap } from './pap.js'
import { checkCounts, kafkaToKafka, MODEL, PARTITIONS, PDPA, readCounts, startWorker } from './worker.js'

const KEYS = 600
const LAST_STATEMENT = 'true;'

const idOf = (round) => ({ name: 'counter', version: `1.0.${round}` })

/** Every other version replaces a running one in a single update. The rest come after an undeployment, as in ONAP. */
async function deploy(pap, round, config, model) {
  const policy_type_impl = JSON.parse(model.replace(LAST_STATEMENT, `var round = ${round}; ${LAST_STATEMENT}`))
  const properties = { ...config, engineServiceParameters: { name: 'counter', policy_type_impl } }
  const policy = { type: 'onap.policies.native.Apex', type_version: '1.0.0', ...idOf(round), properties }
  const [leaving, coming] = [{ policiesToBeUndeployed: [idOf(round - 1)] }, { policiesToBeDeployed: [policy] }]
  const updates = round === 1 ? [coming] : round % 2 === 0 ? [{ ...leaving, ...coming }] : [leaving, coming]
  for (const update of updates) await pap.order('PDP_UPDATE', update)
}

export async function redeploy(world, rounds) {
  const { name, folder, kafka } = world
  const model = execFileSync(process.execPath, [PDPA, 'compile', MODEL, '--to', 'json'], { encoding: 'utf8' })
  if (!model.includes(LAST_STATEMENT)) throw new Error(`the logic in ${MODEL} has no "${LAST_STATEMENT}"`)
  const { input, config } = await kafkaToKafka(world)
  const producer = kafka.client.producer({ createPartitioner: kafkajs.Partitioners.DefaultPartitioner })
  await producer.connect()
  const [topic, configFile] = [`${name}-pap`, join(folder, `${name}.json`)]
  const pap = await playPap(kafka, producer, topic)
  writeFileSync(configFile, JSON.stringify(pdpConfig(topic, kafka.address)))

  const worker = await startWorker(world, ['serve', '-c', configFile])
  await pap.order('PDP_UPDATE', {})
  await pap.order('PDP_STATE_CHANGE', { state: 'ACTIVE' })
  const messages = Array.from({ length: KEYS }, (_, id) => ({
    partition: id % PARTITIONS,
    value: JSON.stringify({ key: `device-${id}` }),
  }))
  for (let round = 1; round <= rounds; round++) {
    await deploy(pap, round, config, model)
    await producer.send({ topic: input, messages })
    await until(`version ${round} to count its events`, async () => (await readCounts(world)).events >= round * KEYS)
    await worker.sample(round / rounds, (await worker.metrics()).rss)
  }
  await worker.stop()
  await Promise.all([pap.close(), producer.disconnect()])
  await checkCounts(world, KEYS, rounds * KEYS)
  return worker.samples
}
