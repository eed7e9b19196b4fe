import { pdpaToReceiver } from '../contestants/receiver.js'

const failing = pdpaToReceiver('one key failing', { fails: true })

const lateAgainstEarly = (title, figure) => ({
  title: `One key failing: ${title}, late against early`,
  subject: failing,
  baseline: failing,
  figure: `late${figure}`,
  baselineFigure: `early${figure}`,
  atMost: 1.2,
})

export default [
  {
    title: "One key in 1,000 failing for a minute, against none: the others' rate",
    subject: failing,
    baseline: pdpaToReceiver('no key failing', { fails: false }),
    atLeast: 0.8,
  },
  lateAgainstEarly('resident memory', 'Memory'),
  lateAgainstEarly('the outbox in Redis', 'Outbox'),
]
