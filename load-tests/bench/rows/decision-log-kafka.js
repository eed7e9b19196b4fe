import { decisionLogCost } from '../contestants/decision-log.js'
import { pdpaOnKafka } from '../contestants/kafka.js'
import { ONE_STATE } from '../workloads.js'

export default decisionLogCost('Kafka to Kafka', (options) => pdpaOnKafka(ONE_STATE, options))
