import { DRIVERS } from '../../support/drivers.js'
import { bareRelay, pdpaOnKafka } from '../contestants/kafka.js'
import { ONE_STATE } from '../workloads.js'

export default DRIVERS.map((driver) => ({
  title: `Kafka to Kafka on ${driver}, against a bare relay`,
  subject: pdpaOnKafka(ONE_STATE, { driver }),
  baseline: bareRelay({ driver }),
  atLeast: 0.8,
}))
