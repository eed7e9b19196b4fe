import { createHash, timingSafeEqual } from 'node:crypto'
import type { FastifyError, FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { suggest } from '../../errors/suggest.ts'
import { MAX_EVENT_BYTES, tooLong } from '../../ops/limits.ts'
import { payloadOf } from '../../text/payload.ts'
import type { RequestLane } from './request-lane.ts'

export interface Endpoint {
  readonly lane: RequestLane
  /** From `digestOf`. */
  readonly credentials: Buffer | undefined
}

export interface ServerRules {
  /** Asked for by every input that has none of its own. */
  readonly credentials: Buffer | undefined
  readonly corsOrigins: readonly string[]
}

type Request = FastifyRequest<{ Params: { input?: string }; Body: Buffer | undefined }>

const JSON_TYPE = /^application\/(?:[\w.-]+\+)?json\b/i
const SECRET_HEADERS = new Set(['authorization', 'proxy-authorization', 'cookie'])

/** Digests have one length, so comparing them takes the same time whatever was guessed. */
export function digestOf(userAndPassword: string | Buffer): Buffer {
  return createHash('sha256').update(userAndPassword).digest()
}

function fail(reply: FastifyReply, status: number, errorMessage: string): FastifyReply {
  return reply.code(status).send({ errorMessage })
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

export function addRoutes(app: FastifyInstance, endpoints: ReadonlyMap<string, Endpoint>, rules: ServerRules): void {
  const counts = { STAT: 0, POST: 0, PUT: 0 }

  // The protocol reads the body, on a pool thread.
  app.removeAllContentTypeParsers()
  app.addContentTypeParser(JSON_TYPE, { parseAs: 'buffer' }, (_request, body, done) => done(null, body))
  app.setNotFoundHandler((_request, reply) => fail(reply, 404, 'events go to POST /apex/{input}/EventIn'))
  app.setErrorHandler(({ statusCode = 500, message }: FastifyError, _request, reply) => {
    if (statusCode === 413) return fail(reply, 413, tooLong('the event', MAX_EVENT_BYTES))
    return fail(reply, statusCode, statusCode === 415 ? 'the content type must be application/json' : message)
  })

  app.addHook('onRequest', async ({ headers, method, params }: Request, reply) => {
    const { origin, authorization = '' } = headers
    if (origin !== undefined && (rules.corsOrigins.includes(origin) || rules.corsOrigins.includes('*'))) {
      reply.headers({
        'access-control-allow-origin': origin,
        'access-control-allow-credentials': 'true',
        'access-control-allow-headers': 'authorization, content-type',
        'access-control-allow-methods': 'GET, POST, PUT',
        vary: 'origin',
      })
      if (method === 'OPTIONS') return reply.code(204).send()
    }
    const expected = endpoints.get(params.input ?? '')?.credentials ?? rules.credentials
    const given = (): Buffer => Buffer.from(/^Basic +(\S+)$/i.exec(authorization)?.[1] ?? '', 'base64')
    if (!expected || timingSafeEqual(expected, digestOf(given()))) return
    return fail(
      reply.header('www-authenticate', 'Basic realm="pdpa", charset="UTF-8"'),
      401,
      'wrong or missing credentials',
    )
  })

  app.get('/apex/:input/Status', async () => {
    counts.STAT++
    return { INPUTS: `[${[...endpoints.keys()].join(', ')}]`, ...counts }
  })

  app.route({
    method: ['POST', 'PUT'],
    url: '/apex/:input/EventIn',
    async handler({ method, params: { input = '' }, body, raw }: Request, reply) {
      counts[method === 'PUT' ? 'PUT' : 'POST']++
      const endpoint = endpoints.get(input)
      if (!endpoint) return fail(reply, 400, `there is no input "${input}"; ${suggest(input, endpoints.keys())}`)

      const outcome = await endpoint.lane.submit(body ? payloadOf(body) : '', publicHeaders(raw.rawHeaders))
      if ('unavailable' in outcome) return fail(reply.header('retry-after', '1'), 503, outcome.unavailable)
      // APEX answers 500 even if the event itself is at fault, and its clients expect that.
      if ('error' in outcome) return fail(reply, 500, outcome.error)
      return reply.type('application/json').send(outcome.reply)
    },
  })
}
