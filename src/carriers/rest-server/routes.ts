import type { FastifyError, FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { suggest } from '../../errors/suggest.ts'
import { BASIC_CHALLENGE, isAuthorized } from '../../ops/basic-auth.ts'
import { MAX_EVENT_BYTES, tooLong } from '../../ops/limits.ts'
import { letClientFinish } from '../../ops/refused-body.ts'
import { payloadOf } from '../../text/payload.ts'
import { findEndpoint, servedOn } from './directory.ts'

type Request = FastifyRequest<{ Params: { policy?: string; input?: string }; Body: Buffer | undefined }>

const JSON_TYPE = /^application\/(?:[\w.-]+\+)?json\b/i
const SECRET_HEADERS = new Set(['authorization', 'proxy-authorization', 'cookie'])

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
  app.addContentTypeParser(JSON_TYPE, { parseAs: 'buffer' }, (_request, body, done) => done(null, body))
  app.setNotFoundHandler((_request, reply) => fail(reply, 404, 'events go to POST /apex/{input}/EventIn'))
  app.setErrorHandler(({ statusCode = 500, message }: FastifyError, _request, reply) => {
    letClientFinish(reply)
    if (statusCode === 413) return fail(reply, 413, tooLong('the event', MAX_EVENT_BYTES))
    return fail(reply, statusCode, statusCode === 415 ? 'the content type must be application/json' : message)
  })

  const endpointFor = ({ params: { input = '', policy } }: Request) => findEndpoint(port, input, policy)

  app.addHook('onRequest', async (request: Request, reply) => {
    const { origin, authorization } = request.headers
    // Whoever may use one of the port's inputs may hear what the others are called.
    const found = endpointFor(request)
    const candidates = found ? [found] : [...servedOn(port)]
    const allowed = candidates.flatMap(({ corsOrigins }) => corsOrigins)
    if (origin !== undefined && (allowed.includes(origin) || allowed.includes('*'))) {
      reply.headers({
        'access-control-allow-origin': origin,
        'access-control-allow-credentials': 'true',
        'access-control-allow-headers': 'authorization, content-type, traceparent, tracestate',
        'access-control-allow-methods': 'GET, POST, PUT',
        vary: 'origin',
      })
      if (request.method === 'OPTIONS') return reply.code(204).send()
    }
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

    const outcome = await endpoint.lane.submit(body ? payloadOf(body) : '', publicHeaders(request.raw.rawHeaders))
    if ('unavailable' in outcome) return fail(reply.header('retry-after', '1'), 503, outcome.unavailable)
    // APEX answers 500 even if the event itself is at fault, and its clients expect that.
    if ('error' in outcome) return fail(reply, 500, outcome.error)
    return reply.type('application/json').send(outcome.reply)
  }

  for (const path of ['/apex/:input', '/apex/:policy/:input']) {
    app.get(`${path}/Status`, status)
    app.route({ method: ['POST', 'PUT'], url: `${path}/EventIn`, handler: takeEvent })
  }
}
