// Serves the page and its requests on loopback. The studio writes files and runs their logic, so it answers only whoever
// has its token, and no page of another site.
import { randomBytes, timingSafeEqual } from 'node:crypto'
import { once } from 'node:events'
import { readFile } from 'node:fs/promises'
import { createServer, type IncomingMessage } from 'node:http'
import type { AddressInfo } from 'node:net'
import { text } from 'node:stream/consumers'
import { messageOf, PdpaError, stacksOf } from '../errors/errors.ts'
import { listenError } from '../ops/http.ts'
import { MAX_MODEL_BYTES, tooLong } from '../ops/limits.ts'
import { isJsonObject, parseIfJson } from '../text/json.ts'
import type { Api } from './api.ts'
import type { Handlers } from './handlers.ts'

const HOST = '127.0.0.1'
/** Any port will do, since a tunnel may bring it to another. Any other name may be a site's, pointed at this machine. */
const OWN_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/
const MAX_REQUEST_BYTES = 2 * MAX_MODEL_BYTES
const PAGE = new URL('page/', import.meta.url)
const FILES = new Map([
  ['/', ['index.html', 'text/html']],
  ['/main.js', ['main.js', 'text/javascript']],
  ['/main.css', ['main.css', 'text/css']],
])

const HEADERS = {
  // The editor adds its styles to the page, and the graph places its nodes by attributes.
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'cache-control': 'no-store',
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
}

type Reply = readonly [status: number, type: string | undefined, body: string]

const json = (status: number, body: unknown): Reply => [status, 'application/json', JSON.stringify(body)]

export interface Studio {
  /** It holds the token. */
  readonly url: string
  close(): void
}

export async function serveStudio({ api, takeLog }: Handlers, port: number): Promise<Studio> {
  const token = randomBytes(24).toString('base64url')
  function isToken(given: string | null | undefined): boolean {
    const bytes = Buffer.from(given ?? '')
    return bytes.length === token.length && timingSafeEqual(bytes, Buffer.from(token))
  }

  async function reply(request: IncomingMessage): Promise<Reply> {
    const { host = '', origin = `http://${host}`, authorization } = request.headers
    if (!OWN_HOST.test(host) || origin !== `http://${host}`)
      return [403, 'text/plain', 'The studio answers only its own page, at 127.0.0.1 or localhost.\n']
    const [path = '', query] = String(request.url).split('?')
    const parameters = new URLSearchParams(query)
    // A cookie would be sent to every other server on this machine too.
    if (!isToken(request.method === 'GET' ? parameters.get('token') : authorization?.replace(/^Bearer /, '')))
      return [401, 'text/plain', 'Open the whole address that "pdpa studio" printed. Its token is new at each start.\n']

    const [file, type] = (request.method === 'GET' && FILES.get(path)) || []
    if (file) {
      const body = await readFile(new URL(file, PAGE), 'utf8')
      return [200, type, path === '/' ? body.replaceAll('TOKEN', token) : body]
    }
    const name = request.method === 'POST' ? path.replace(/^\/api\//, '') : ''
    if (name === 'takeLog') return json(200, (await takeLog(parameters.get('name') ?? 'the log', request)) ?? null)
    if (!Object.hasOwn(api, name)) return json(404, { message: `there is nothing at ${path}` })
    if (!(Number(request.headers['content-length']) <= MAX_REQUEST_BYTES))
      return json(413, { message: tooLong('the request', MAX_REQUEST_BYTES) })
    const given = parseIfJson(await text(request))
    if (!isJsonObject(given)) return json(400, { message: 'the request is not a JSON object' })
    return json(200, await api[name as keyof Api](given as never))
  }

  const server = createServer({ requestTimeout: 0 }, async (request, response) => {
    const [status, type, body] = await reply(request).catch(failure)
    response.writeHead(status, { ...HEADERS, 'content-type': `${type}; charset=utf-8` }).end(body)
  })
  try {
    await once(server.listen(port, HOST), 'listening')
  } catch (error) {
    throw listenError(HOST, port, '--port', error)
  }
  const url = `http://${HOST}:${(server.address() as AddressInfo).port}/?token=${token}`
  return { url, close: () => server.close().closeAllConnections() }
}

function failure(error: unknown): Reply {
  if (error instanceof PdpaError)
    return json(error.code === 'not-found' ? 404 : 400, { message: error.message, hint: error.hint })
  process.stderr.write(`${stacksOf(error)}\n`)
  return json(500, { message: messageOf(error), hint: 'the terminal in which the studio runs has more' })
}
