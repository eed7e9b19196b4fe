import { bareLoop, pdpaOnFiles, twoBareLoops } from '../contestants/files.js'
import { FOUR_STATES, ONE_STATE } from '../workloads.js'

const measures = [ONE_STATE, FOUR_STATES].flatMap((workload) => {
  const subject = pdpaOnFiles(workload, { name: `${workload.name}, two threads`, env: () => ({ PDPA_WORKERS: 2 }) })
  return [
    { title: `Two threads against one: ${workload.name}`, subject, baseline: pdpaOnFiles(workload), atLeast: 1.6 },
    { title: `Peak resident memory with two threads: ${workload.name}`, subject, figure: 'memory', atMost: 250 },
  ]
})

export default [
  ...measures,
  { title: 'For scale: two bare JSON loops against one', subject: twoBareLoops, baseline: bareLoop },
]
