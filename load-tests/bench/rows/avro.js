import { bareRelay, pdpaOnKafka } from '../contestants/kafka.js'
import { COUNTERS, FOUR_STATES, ONE_STATE } from '../workloads.js'

const baseline = bareRelay({ format: 'Avro' })

export default [ONE_STATE, FOUR_STATES, ...COUNTERS].map((workload) => ({
  title: `Avro on Kafka, against a bare relay: ${workload.name}`,
  subject: pdpaOnKafka(workload, { format: 'Avro' }),
  baseline,
  // The relay's target is for the policy that does as little as a relay.
  atLeast: workload === ONE_STATE ? 0.8 : undefined,
}))
