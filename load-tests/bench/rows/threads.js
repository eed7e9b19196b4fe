import { pdpaOnFiles } from '../contestants/files.js'
import { FOUR_STATES, ONE_STATE } from '../workloads.js'

export default [ONE_STATE, FOUR_STATES].map((workload) => ({
  title: `Two threads against one, file to file: ${workload.name}`,
  subject: pdpaOnFiles(workload, { name: `${workload.name}, two threads`, env: () => ({ PDPA_WORKERS: 2 }) }),
  baseline: pdpaOnFiles(workload),
  atLeast: 1.6,
}))
