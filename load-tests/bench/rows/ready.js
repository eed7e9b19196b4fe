import { checkAnswer, startPdpa } from '../contestants/rest.js'
import { node, start } from '../programs.js'
import { median } from '../race.js'

const STARTS = 5

/** `startOnce(run)` returns its milliseconds. */
const starting = (name, startOnce) => ({
  name,
  async measure(run) {
    const times = []
    while (times.length < STARTS) times.push(await startOnce(run))
    return { ready: median(times) }
  },
})

const subject = starting('pdpa with two threads', async (run) => {
  const { ready, end } = await startPdpa(run, 2)
  await checkAnswer(run)
  await end('SIGTERM')
  return ready
})

const baseline = starting('node -e 0', async (run) => {
  const began = performance.now()
  await start(run, node(['-e', '0'])).end()
  return performance.now() - began
})

export default [{ title: 'From start to ready, against `node -e 0`', subject, baseline, figure: 'ready' }]
