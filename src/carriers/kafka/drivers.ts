import { hasCode, messageOf, PdpaError } from '../../errors/errors.ts'
import { suggest } from '../../errors/suggest.ts'
import type { Log } from '../../ops/log.ts'
import type { Driver } from './driver.ts'
import * as kafkajsConsumer from './kafkajs/consumer.ts'
import * as kafkajsProducer from './kafkajs/producer.ts'
import * as rdkafkaConsumer from './rdkafka/consumer.ts'
import { loadLibrary } from './rdkafka/library.ts'
import * as rdkafkaProducer from './rdkafka/producer.ts'

const DRIVERS = new Map<string, Driver>([
  [
    'kafkajs',
    { ...kafkajsConsumer, ...kafkajsProducer, commitsMetadata: true, writesBlocks: true, writesBinaryHeaders: true },
  ],
  [
    'node-rdkafka',
    { ...rdkafkaConsumer, ...rdkafkaProducer, commitsMetadata: false, writesBlocks: false, writesBinaryHeaders: false },
  ],
])

/** The handler's choice, then the environment's, then kafkajs. */
export function chooseDriver(parameter: string | undefined, log: Log): Driver {
  const name = parameter ?? (process.env.PDPA_KAFKA_DRIVER || 'kafkajs')
  const driver = DRIVERS.get(name)
  if (!driver) {
    const hint = suggest(name, [...DRIVERS.keys()])
    throw new PdpaError('bad-input', `PDPA_KAFKA_DRIVER cannot be "${name}"`, { hint })
  }
  if (name === 'node-rdkafka') insistOnRdkafka()
  log.info({ driver: name }, 'using Kafka')
  return driver
}

function insistOnRdkafka(): void {
  try {
    loadLibrary()
  } catch (cause) {
    const hint = 'run "npm install node-rdkafka", or choose the driver "kafkajs"'
    throw new PdpaError('unsupported', whyNot(cause), { cause, hint })
  }
}

function whyNot(error: unknown): string {
  return hasCode(error, 'MODULE_NOT_FOUND')
    ? 'node-rdkafka is not installed'
    : `node-rdkafka cannot be loaded: ${messageOf(error).split('\n')[0]}`
}
