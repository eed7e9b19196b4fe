// Stands in for APEX itself, whose engine is not on Maven Central.
import { pdpaOnFiles } from '../contestants/files.js'
import { rhino } from '../contestants/peers.js'
import { COUNTER, FOUR_STATES, ONE_STATE } from '../workloads.js'

const against = (workload, events) => ({
  title: `Against the same scripts on Rhino: ${workload.name}`,
  subject: pdpaOnFiles(workload),
  baseline: rhino(workload, events),
  atLeast: 3,
})

export default [against(ONE_STATE, 30_000), against(FOUR_STATES, 6000), against(COUNTER, 30_000)]
