import type { FastifyError, FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { suggest } from '../../errors/suggest.ts'
import { BASIC_CHALLENGE, isAuthorized } from '../../ops/basic-auth.ts'
import { MAX_EVENT_BYTES, tooLong } from '../../ops/limits.ts'
import { isFromForeignPage, isListed } from '../../ops/origins.ts'
import { letClientFinish } from '../../ops/refused-body.ts'
import type { Payload } from '../../text/payload.ts'
import { BadBody, FORM, mediaTypeOf } from '../http/content.ts'
import { readBody } from '../http/read-body.ts'
import { findEndpoint, pathIn, type Served, servedOn } from './directory.ts'
import { isSigned } from './signature.ts'

type Request = FastifyRequest<{ Params: { policy?: string; input?: string }; Body: Buffer | undefined }>

const JSON_TYPE = /^application\/(?:[\w.-]+\+)?json\b/i
const WRONG_TYPE = 'the content type must be application/json, or that of a form if the input reads JSON'
const NO_SUCH_PATH = 'no input takes events at this path'
const SECRET_HEADERS = new Set(['authorization', 'proxy-authorization', 'cookie'])

const hasJson = ({ headers }: Request): boolean => JSON_TYPE.test(headers['content-type'] ?? '')

function fail(reply: FastifyReply, status: number, errorMessage: string): FastifyReply {
  return reply.code(status).send({ errorMessage })
}

function refuse(reply: FastifyReply, { challenge = BASIC_CHALLENGE }: Partial<Served> = {}): FastifyReply {
  return fail(reply.header('www-authenticate', challenge), 401, 'wrong or missing credentials')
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

/** An input with a path of its own takes what senders send, and leaves it to its protocol. */
function takesType({ path, reading }: Served, request: Request): boolean {
  if (path !== undefined || hasJson(request)) return true
  return reading.protocol === 'JSON' && mediaTypeOf(request.headers['content-type']).type === FORM
}

function answer(reply: FastifyReply, form: Served['reply'], events: readonly Payload[]): FastifyReply {
  if (form === 'accepted') return reply.code(202).send()
  const isList = form === 'list' || (form === 'all' && events.length > 1)
  if (!isList && events.length === 0) return reply.code(204).send()
  return reply.type('application/json').send(isList ? `[${events.join(',')}]` : events[0])
}

export function addRoutes(app: FastifyInstance, port: number): void {
  const counts = { STAT: 0, POST: 0, PUT: 0 }

  // The protocol reads the body, on a pool thread.
  app.removeAllContentTypeParsers()
  app.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body))
  app.setErrorHandler((error: FastifyError, _request, reply) => {
    if (error instanceof BadBody) return fail(reply, error.status, error.message)
    const { statusCode = 500, message } = error
    letClientFinish(reply)
    if (statusCode === 413) return fail(reply, 413, tooLong('the event', MAX_EVENT_BYTES))
    return fail(reply, statusCode, statusCode === 415 ? WRONG_TYPE : message)
  })

  const endpointFor = ({ url, params: { input, policy } }: Request): Served | undefined =>
    findEndpoint(port, pathIn(url)) ?? (input === undefined ? undefined : findEndpoint(port, input, policy))
  /** A path of one's own may be a secret, so only the inputs without one are ever listed. */
  const listed = (): Served[] => [...servedOn(port)].filter(({ path }) => path === undefined)
  const inputNames = (): string[] => [...new Set(listed().map(({ name }) => name))]

  app.addHook('onRequest', async (request: Request, reply) => {
    const { origin, authorization } = request.headers
    // Whoever may use one of the port's inputs may hear what the others are called.
    const found = endpointFor(request)
    const candidates = found ? [found] : listed()
    if (candidates.length === 0) return fail(reply, 404, NO_SUCH_PATH)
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
      return fail(
        reply,
        403,
        `pages of this origin may not call the server; list it in "${found?.path ? 'origins' : 'corsOrigins'}"`,
      )
    if (!candidates.some(({ credentials }) => isAuthorized(credentials, authorization))) return refuse(reply, found)
    if (found?.path === undefined) {
      if (request.params.input === undefined) return fail(reply, 404, 'events go to POST /apex/{input}/EventIn')
    } else if (request.method !== 'POST' && request.method !== 'PUT')
      return fail(reply.header('allow', 'POST, PUT'), 405, 'events come by POST or PUT')
  })

  async function status(): Promise<object> {
    counts.STAT++
    return { INPUTS: `[${inputNames().join(', ')}]`, ...counts }
  }

  function unknownInput(reply: FastifyReply, { input, policy }: Request['params']): FastifyReply {
    if (input === undefined) return fail(reply, 404, NO_SUCH_PATH)
    const where = policy === undefined ? '' : ` in a policy "${policy}"`
    const namesake = listed().find(({ name }) => name === input)
    const hint = namesake ? `try /apex/${namesake.owner.policy}/${input}/EventIn` : suggest(input, inputNames())
    return fail(reply, 400, `there is no input "${input}"${where}; ${hint}`)
  }

  async function takeEvent(request: Request, reply: FastifyReply): Promise<FastifyReply> {
    const { method, params, body, headers } = request
    // A policy may have come or gone while the body was read.
    const endpoint = endpointFor(request)
    if (body && endpoint && !takesType(endpoint, request)) return fail(reply, 415, WRONG_TYPE)
    counts[method === 'PUT' ? 'PUT' : 'POST']++
    if (!endpoint) return unknownInput(reply, params)
    if (!isAuthorized(endpoint.credentials, headers.authorization)) return refuse(reply, endpoint)
    const { hmac, owner } = endpoint
    if (hmac && !isSigned(hmac, headers, body)) return fail(reply, 401, `wrong or missing signature in ${hmac.header}`)
    if (owner.mode !== 'ACTIVE') reply.header('pdpa-mode', owner.mode)
    if (owner.mode === 'PASSIVE') return fail(reply, 503, 'the PDP is PASSIVE, and runs no policy')

    const payload = body ? readBody(body, headers, endpoint.reading) : ''
    const outcome = await endpoint.lane.submit(payload, publicHeaders(request.raw.rawHeaders))
    if ('unavailable' in outcome) return fail(reply.header('retry-after', '1'), 503, outcome.unavailable)
    // Senders repeat whatever gets a 5xx, so only a fault that is not theirs gets one.
    if ('error' in outcome) return fail(reply, outcome.malformed ? 400 : 500, outcome.error)
    return answer(reply, endpoint.reply, outcome.reply === undefined ? [] : [outcome.reply, ...(outcome.more ?? [])])
  }

  for (const path of ['/apex/:input', '/apex/:policy/:input']) {
    app.get(`${path}/Status`, status)
    app.route({ method: ['POST', 'PUT'], url: `${path}/EventIn`, handler: takeEvent })
  }
  // Inputs come and go while the server runs, so their own paths are looked up for each request.
  app.route({ method: ['POST', 'PUT'], url: '/*', handler: takeEvent })
}
