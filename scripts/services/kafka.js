import { execFileSync } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { classPath } from '../maven.js'

const PORT = 19092

export const kafkaJars = () => classPath(['org.apache.kafka:kafka_2.13:4.1.2', 'org.slf4j:slf4j-simple:1.7.36'])

/** In a Java program that ends within seconds, the optimising compiler and parallel collection cost more than they save. */
export const LIGHT_JVM = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC']

export const newClusterId = () => `A${randomBytes(16).toString('base64url').slice(1)}`

/** One KRaft node, which is its own controller. */
function baseProperties(folder, port) {
  return {
    'process.roles': 'broker,controller',
    'node.id': 1,
    'controller.quorum.voters': `1@127.0.0.1:${port + 1}`,
    'controller.listener.names': 'CONTROLLER',
    listeners: `PLAINTEXT://127.0.0.1:${port},CONTROLLER://127.0.0.1:${port + 1}`,
    'log.dirs': join(folder, 'data'),
    'offsets.topic.replication.factor': 1,
    'offsets.topic.num.partitions': 1,
    'transaction.state.log.replication.factor': 1,
    'transaction.state.log.num.partitions': 1,
    'transaction.state.log.min.isr': 1,
    'group.initial.rebalance.delay.ms': 0,
    'log.cleaner.backoff.ms': 500,
    'group.min.session.timeout.ms': 1000,
  }
}

export const kafka = {
  name: 'kafka',
  port: PORT,

  prepare(folder, port = PORT, { properties = {}, formatArgs = [], clusterId = newClusterId(), heap = '768m' } = {}) {
    const config = join(folder, 'server.properties')
    writeFileSync(
      config,
      Object.entries({ ...baseProperties(folder, port), ...properties })
        .map(([name, value]) => `${name}=${value}\n`)
        .join(''),
    )
    const java = [
      `-Xmx${heap}`,
      '-XX:TieredStopAtLevel=1',
      '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn',
      '-cp',
      kafkaJars(),
    ]
    execFileSync('java', [...java, 'kafka.tools.StorageTool', 'format', '-t', clusterId, '-c', config, ...formatArgs], {
      stdio: 'pipe',
    })
    return { command: 'java', args: [...java, 'kafka.Kafka', config] }
  },

  async answers(port = PORT) {
    // A broker that is taken for dead is replaced, and a crowded machine can miss the default of one second.
    const patient = { connectionTimeout: 30_000, retry: { retries: 0 } }
    // Tests import this file too, and the product must be the first in their process to load kafkajs.
    const { default: kafkajs } = await import('kafkajs')
    const admin = new kafkajs.Kafka({ brokers: [`127.0.0.1:${port}`], logLevel: 0, ...patient }).admin()
    try {
      await admin.connect()
      return (await admin.describeCluster()).brokers.length > 0
    } catch {
      return false
    } finally {
      await admin.disconnect()
    }
  },
}
