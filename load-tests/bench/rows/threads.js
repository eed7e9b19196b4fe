import { pdpaOnFiles } from '../contestants/files.js'
import { FOUR_STATES, ONE_STATE } from '../workloads.js'

export default [ONE_STATE, FOUR_STATES].flatMap((workload) => {
  const subject = pdpaOnFiles(workload, { name: `${workload.name}, two threads`, env: () => ({ PDPA_WORKERS: 2 }) })
  return [
    { title: `Two threads against one: ${workload.name}`, subject, baseline: pdpaOnFiles(workload), atLeast: 1.6 },
    { title: `Peak resident memory with two threads: ${workload.name}`, subject, figure: 'memory', atMost: 250 },
  ]
})
