import { handler } from './cli.ts'
import { freePort } from './services.ts'

/** A REST input "in" with its peer "out", and a client for it. */
export async function restHandlers(parameters: object = {}, synchronousTimeout = 30_000) {
  const port = await freePort()
  const url = `http://127.0.0.1:${port}`
  const server = { standalone: true, host: '127.0.0.1', port, ...parameters }
  return {
    url,
    inputs: { in: handler('RESTSERVER', server, { eventName: 'In', synchronousMode: true, synchronousPeer: 'out' }) },
    outputs: { out: handler('RESTSERVER', {}, { synchronousMode: true, synchronousPeer: 'in', synchronousTimeout }) },
    async post(event: object, { method = 'POST', input = 'in', headers = {} } = {}) {
      const init = { method, headers: { 'content-type': 'application/json', ...headers }, body: JSON.stringify(event) }
      const response = await fetch(`${url}/apex/${input}/EventIn`, init)
      return { status: response.status, body: await response.json() }
    },
  }
}
