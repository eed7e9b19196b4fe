import { once } from 'node:events'
import { connect } from 'node:net'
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

/** The status that a client gets which, like many, reads nothing until it has written its whole body. */
export async function statusAfterWriting(url: string, body: string, headers: Record<string, string> = {}) {
  const { hostname, port, pathname } = new URL(url)
  const all = { host: hostname, 'content-type': 'application/json', 'content-length': body.length, ...headers }
  const head = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`)
  const socket = connect(Number(port), hostname).pause()
  try {
    await new Promise((resolve, reject) => {
      socket.on('error', reject)
      socket.write(`POST ${pathname} HTTP/1.1\r\n${head.join('')}\r\n${body}`, (error) =>
        error ? reject(error) : resolve(0),
      )
    })
    const [answer] = await once(socket.resume(), 'data')
    return Number(String(answer).split(' ')[1])
  } finally {
    socket.destroy()
  }
}
