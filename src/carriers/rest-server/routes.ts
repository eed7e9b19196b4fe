import type { FastifyError, FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { suggest } from '../../errors/suggest.ts'
import { BASIC_CHALLENGE, isAuthorized } from '../../ops/basic-auth.ts'
import { MAX_EVENT_BYTES, tooLong } from '../../ops/limits.ts'
import { isFromForeignPage, isListed } from '../../ops/origins.ts'
import { letClientFinish } from '../../ops/refused-body.ts'
import { BadBody, FORM } from '../http/content.ts'
import { readBody } from '../http/read-body.ts'
import { findEndpoint, servedOn } from './directory.ts'

type Request = FastifyRequest<{ Params: { policy?: string; input?: string }; Body: Buffer | undefined }>

const JSON_TYPE = /^application\/(?:[\w.-]+\+)?json\b/i
const WRONG_TYPE = 'the content type must be application/json, or that of a form if the input reads JSON'
const SECRET_HEADERS = new Set(['authorization', 'proxy-authorization', 'cookie'])

const hasJson = ({ headers }: Request): boolean => JSON_TYPE.test(headers['content-type'] ?? '')

function fail(reply: FastifyReply, status: number, errorMessage: string): FastifyReply {
  return reply.code(status).send({ errorMessage })
}

function refuse(reply: FastifyReply): FastifyReply {
  return fail(reply.header('www-authenticate', BASIC_CHALLENGE), 401, 'wrong or missing credentials')
}

/** From the raw list of names and values, since Node's own object has no room for one named `__proto__`. */
function publicHeaders(raw: readonly string[]): Record<string, string> {
  const headers = new Map<string, string>()
  for (let at = 0; at < raw.length; at += 2) {
    const [name, value] = [String(raw[at]).toLowerCase(), String(raw[at + 1])]
    if (!SECRET_HEADERS.has(name)) headers.set(name, headers.has(name) ? `${headers.get(name)}, ${value}` : value)
  }
  return Object.fromEntries(headers)
}

export function addRoutes(app: FastifyInstance, port: number): void {
  const counts = { STAT: 0, POST: 0, PUT: 0 }

  // The protocol reads the body, on a pool thread.
  app.removeAllContentTypeParsers()
  for (const type of [JSON_TYPE, FORM])
    app.addContentTypeParser(type, { parseAs: 'buffer' }, (_request, body, done) => done(null, body))
  app.setNotFoundHandler((_request, reply) => fail(reply, 404, 'events go to POST /apex/{input}/EventIn'))
  app.setErrorHandler((error: FastifyError, _request, reply) => {
    if (error instanceof BadBody) return fail(reply, error.status, error.message)
    const { statusCode = 500, message } = error
    letClientFinish(reply)
    if (statusCode === 413) return fail(reply, 413, tooLong('the event', MAX_EVENT_BYTES))
    return fail(reply, statusCode, statusCode === 415 ? WRONG_TYPE : message)
  })

  const endpointFor = ({ params: { input = '', policy } }: Request) => findEndpoint(port, input, policy)

  app.addHook('onRequest', async (request: Request, reply) => {
    const { origin, authorization } = request.headers
    // Whoever may use one of the port's inputs may hear what the others are called.
    const found = endpointFor(request)
    const candidates = found ? [found] : [...servedOn(port)]
    const allowed = candidates.flatMap(({ corsOrigins }) => corsOrigins)
    if (origin !== undefined && isListed(origin, allowed)) {
      // A page that only "*" allows must not borrow the login that the browser has stored.
      if (allowed.includes(origin)) reply.header('access-control-allow-credentials', 'true')
      reply.headers({
        'access-control-allow-origin': origin,
        'access-control-allow-headers': 'authorization, content-encoding, content-type, traceparent, tracestate',
        'access-control-allow-methods': 'GET, POST, PUT',
        vary: 'origin',
      })
      if (request.method === 'OPTIONS') return reply.code(204).send()
    }
    // A browser asks before it sends JSON to another site, and that is refused above unless a gateway allows it.
    if (!hasJson(request) && isFromForeignPage(request.raw, allowed))
      return fail(reply, 403, 'pages of this origin may not call the server; list it in "corsOrigins"')
    if (!candidates.some(({ credentials }) => isAuthorized(credentials, authorization))) return refuse(reply)
  })

  const inputNames = (): string[] => [...new Set(Array.from(servedOn(port), ({ name }) => name))]

  async function status(): Promise<object> {
    counts.STAT++
    return { INPUTS: `[${inputNames().join(', ')}]`, ...counts }
  }

  async function takeEvent(request: Request, reply: FastifyReply): Promise<FastifyReply> {
    const { method, params, body, headers } = request
    counts[method === 'PUT' ? 'PUT' : 'POST']++
    // A policy may have come or gone while the body was read.
    const endpoint = endpointFor(request)
    if (!endpoint) {
      const where = params.policy === undefined ? '' : ` in a policy "${params.policy}"`
      const { input = '' } = params
      const namesake = [...servedOn(port)].find(({ name }) => name === input)
      const hint = namesake ? `try /apex/${namesake.owner.policy}/${input}/EventIn` : suggest(input, inputNames())
      return fail(reply, 400, `there is no input "${input}"${where}; ${hint}`)
    }
    if (!isAuthorized(endpoint.credentials, headers.authorization)) return refuse(reply)
    const { mode } = endpoint.owner
    if (mode !== 'ACTIVE') reply.header('pdpa-mode', mode)
    if (mode === 'PASSIVE') return fail(reply, 503, 'the PDP is PASSIVE, and runs no policy')
    if (body && !hasJson(request) && endpoint.reading.protocol !== 'JSON') return fail(reply, 415, WRONG_TYPE)

    const payload = body ? readBody(body, headers, endpoint.reading) : ''
    const outcome = await endpoint.lane.submit(payload, publicHeaders(request.raw.rawHeaders))
    if ('unavailable' in outcome) return fail(reply.header('retry-after', '1'), 503, outcome.unavailable)
    // Senders repeat whatever gets a 5xx, so only a fault that is not theirs gets one.
    if ('error' in outcome) return fail(reply, outcome.malformed ? 400 : 500, outcome.error)
    if (outcome.reply === undefined) return reply.code(204).send()
    return reply.type('application/json').send(outcome.reply)
  }

  for (const path of ['/apex/:input', '/apex/:policy/:input']) {
    app.get(`${path}/Status`, status)
    app.route({ method: ['POST', 'PUT'], url: `${path}/EventIn`, handler: takeEvent })
  }
}
