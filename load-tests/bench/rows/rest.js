import { readFileSync } from 'node:fs'
import { findK6, k6 } from '../../k6/k6.js'
import { startEcho, startPdpa } from '../contestants/rest.js'
import { start } from '../programs.js'
import { need } from '../session.js'

const SECONDS = 5

const underK6 = (name, startServer, { echo }) => ({
  name,
  async measure(run) {
    const command = await run.once('k6', () => need('k6', findK6))
    const server = await startServer(run)
    const summary = run.path('summary.json')
    const settings = { port: run.ports.rest, echo, seconds: run.scaled(SECONDS), summary }
    await start(run, k6(command, 'saturate', settings)).end()
    await server.end('SIGTERM')
    return JSON.parse(readFileSync(summary, 'utf8'))
  },
})

const pair = {
  subject: underK6('pdpa', startPdpa, { echo: false }),
  baseline: underK6('Fastify', startEcho, { echo: true }),
}

export default [
  { title: 'REST under k6, against a Fastify echo: rate', ...pair, atLeast: 0.5 },
  { title: 'REST under k6, against a Fastify echo: p99', ...pair, figure: 'p99', atMost: 3 },
]
