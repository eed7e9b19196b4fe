import { checkDecisions } from '../check.js'
import { pdpaInLmdb } from '../contestants/engines.js'
import { pdpaOnFiles } from '../contestants/files.js'
import { COUNT, onBacklog } from '../contestants/kafka.js'
import { readLines } from '../json-lines.js'
import { ONE_STATE } from '../workloads.js'
import { KAFKA_ROWS } from './kafka.js'

const LOG = 'decisions.jsonl'
const EVENTS = 500_000
const env = (run) => ({ PDPA_DECISION_FILE: run.path(LOG) })

const logCost = (route, logging, baseline) => ({
  title: `The whole decision log against none: ${route}`,
  subject: {
    name: logging.name,
    async measure(run) {
      const figures = await logging.measure(run)
      await checkDecisions(readLines(run.path(LOG)), figures.outputs)
      return figures
    },
  },
  baseline,
  atLeast: 0.8,
})

export const DECISION_LOG_ROWS = {
  'decision-log-files': [
    logCost(
      'one state, file to file',
      pdpaOnFiles(ONE_STATE, { name: 'with the decision log', events: EVENTS, env }),
      pdpaOnFiles(ONE_STATE, { name: 'without the decision log', events: EVENTS }),
    ),
  ],
  'decision-log-kafka': [
    logCost(
      'the count in LMDB, Kafka to Kafka',
      onBacklog(pdpaInLmdb(env), COUNT, 'Count with the decision log'),
      KAFKA_ROWS['count-lmdb'][0].subject,
    ),
  ],
}
