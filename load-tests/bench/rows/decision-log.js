import { decisionLogCost } from '../contestants/decision-log.js'
import { pdpaOnFiles } from '../contestants/files.js'
import { ONE_STATE } from '../workloads.js'

export default decisionLogCost('file to file', (options) => pdpaOnFiles(ONE_STATE, { ...options, events: 200_000 }))
