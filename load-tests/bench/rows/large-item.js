import { pdpaOnFiles } from '../contestants/files.js'
import { appender } from '../workloads.js'

const appending = (length) =>
  pdpaOnFiles(appender(length), { events: 60_000, env: (run) => ({ PDPA_DATA_DIR: run.path('data') }) })

export default [
  {
    title: 'An append to an item of 1 MB against one of 1 KB, in LMDB',
    subject: appending(16_000),
    baseline: appending(16),
  },
]
