import { checkAnswer, startPdpa } from '../contestants/rest.js'

const subject = {
  name: 'pdpa with two threads',
  async measure(run) {
    const { ready, end } = await startPdpa(run, 2)
    await checkAnswer(run)
    await end('SIGTERM')
    return { ready }
  },
}

export default [{ title: 'From start to ready', subject, figure: 'ready', atMost: 1000 }]
