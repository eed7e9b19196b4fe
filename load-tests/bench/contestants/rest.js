// Servers that answer a sale over HTTP.
import { setTimeout as sleep } from 'node:timers/promises'
import { between, handler, pdpaRun, rival, start } from '../programs.js'
import { isRight, ONE_STATE, sale } from '../workloads.js'

const READY_POLL_MS = 10
const TIMEOUT_MS = 60_000

const call = (port, path, options) =>
  fetch(`http://127.0.0.1:${port}${path}`, { ...options, signal: AbortSignal.timeout(TIMEOUT_MS) })

const restConfig = (port) =>
  between(
    handler(
      'RESTSERVER',
      { standalone: true, host: '127.0.0.1', port },
      { synchronousMode: true, synchronousPeer: 'out' },
    ),
    handler('RESTSERVER', {}, { synchronousMode: true, synchronousPeer: 'in' }),
  )

/** Returns the process once `/readyz` says yes, with the milliseconds that this took. */
async function startServer(run, program, probePort) {
  const isReady = () =>
    call(probePort, '/readyz').then(
      ({ ok }) => ok,
      () => false,
    )
  // The first call also loads the HTTP client, which is no part of the server's time.
  if (await isReady()) throw new Error(`another server has port ${probePort}`)
  const began = performance.now()
  const server = start(run, program)
  while (!(await isReady())) {
    if (!server.isRunning()) throw await server.endedEarly()
    if (performance.now() - began > TIMEOUT_MS) throw new Error('it did not become ready')
    await sleep(READY_POLL_MS)
  }
  return { ...server, ready: performance.now() - began }
}

export function startPdpa(run, threads = 1) {
  const { rest, probes } = run.ports
  const env = { PDPA_HTTP_PORT: probes, PDPA_WORKERS: threads }
  return startServer(run, pdpaRun(run, ONE_STATE, restConfig(rest), env), probes)
}

export const startEcho = (run) => startServer(run, rival('fastify-echo', [`${run.ports.rest}`]), run.ports.rest)

export async function checkAnswer({ ports }) {
  const path = '/apex/in/EventIn'
  const body = JSON.stringify(sale(7, ONE_STATE.keys))
  const reply = await call(ports.rest, path, { method: 'POST', headers: { 'content-type': 'application/json' }, body })
  const text = await reply.text()
  if (!reply.ok || !isRight(JSON.parse(text), ONE_STATE)) throw new Error(`${path} answered ${reply.status} ${text}`)
}
