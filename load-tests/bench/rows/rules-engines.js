import { pdpaOnFiles } from '../contestants/files.js'
import { rulesEngine } from '../contestants/peers.js'
import { ONE_STATE } from '../workloads.js'

const subject = pdpaOnFiles(ONE_STATE)

export default ['zen-engine', 'json-rules-engine'].map((name) => ({
  title: `Against the same decision on ${name}`,
  subject,
  baseline: rulesEngine(name, 60_000),
  atLeast: 3,
}))
