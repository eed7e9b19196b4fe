import { bareLoop, pdpaOnFiles } from '../contestants/files.js'
import { COUNTER, COUNTERS } from '../workloads.js'

const IN_AVRO = { ...COUNTER, name: `${COUNTER.name}, in Avro records`, model: 'avro-counter' }

export default [...COUNTERS, IN_AVRO].map((workload) => ({
  title: `In memory, against bare JSON: ${workload.name}`,
  subject: pdpaOnFiles(workload),
  baseline: bareLoop,
}))
