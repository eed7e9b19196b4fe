import { bareLoop, pdpaOnFiles } from '../contestants/files.js'
import { FOUR_STATES, ONE_STATE } from '../workloads.js'

export default [
  {
    title: 'One state, file to file, against bare JSON',
    subject: pdpaOnFiles(ONE_STATE),
    baseline: bareLoop,
    atLeast: 0.7,
  },
  {
    title: 'Four states, file to file, against bare JSON',
    subject: pdpaOnFiles(FOUR_STATES),
    baseline: bareLoop,
    atLeast: 0.4,
  },
]
