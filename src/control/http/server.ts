import { randomUUID } from 'node:crypto'
import { STATUS_CODES } from 'node:http'
import Fastify, { type FastifyInstance, type FastifyReply, type FastifyRequest } from 'fastify'
import { stringify as toYaml } from 'yaml'
import { hasCode, messageOf, stacksOf } from '../../errors/errors.ts'
import { BASIC_CHALLENGE } from '../../ops/basic-auth.ts'
import { listenError } from '../../ops/http.ts'
import type { Identity } from '../../ops/key-stores.ts'
import type { Log } from '../../ops/log.ts'
import { letClientFinish } from '../../ops/refused-body.ts'
import type { Json } from '../../text/json.ts'
import { writeJson } from '../../values/json-values.ts'
import { withoutPasswords } from '../passwords.ts'
import { Refusal } from '../refusal.ts'
import { type Account, authenticate } from './accounts.ts'
import { readBody, readPath, readQuery } from './request.ts'
import { type Api, type Method, PlainText, type Route, rolesOf, type Services } from './route.ts'

const METHODS: readonly Method[] = ['GET', 'POST', 'PUT', 'DELETE']
const VERSION_HEADERS = { 'X-MinorVersion': '0', 'X-PatchVersion': '0', 'X-LatestVersion': '1.0.0' }
const REQUEST_ID = 'X-ONAP-RequestID'
const REQUEST_TIMEOUT_MS = 60_000

export interface ServerOptions {
  readonly host: string
  readonly port: number
  readonly identity: Identity | undefined
  readonly maxBodyBytes: number
  readonly accounts: readonly Account[]
  readonly log: Log
}

export interface Server {
  /** Lets the requests under way finish. */
  close(): Promise<void>
}

export async function serve(apis: readonly Api[], services: Services, options: ServerOptions): Promise<Server> {
  const { host, port, identity, maxBodyBytes, log } = options

  function refuse(error: unknown, request: FastifyRequest, reply: FastifyReply): void {
    const { status, message, details } = asRefusal(error, maxBodyBytes)
    letClientFinish(reply)
    if (status >= 500)
      log.error({ requestId: request.id, stack: stacksOf(error) }, `${request.method} ${request.url} failed`)
    if (status === 401) reply.header('WWW-Authenticate', BASIC_CHALLENGE)
    send(request, reply.code(status), {
      code: STATUS_CODES[status]?.toUpperCase().replaceAll(' ', '_'),
      error: message,
      details: details.length > 0 ? details : undefined,
      errorDetails: [message, ...details].join('\n'),
    })
  }

  const server = Fastify({
    https: identity ?? null,
    bodyLimit: maxBodyBytes,
    requestTimeout: REQUEST_TIMEOUT_MS,
    routerOptions: { ignoreTrailingSlash: true, maxParamLength: 1000 },
    genReqId: ({ headers }) => /^[\w.:-]{1,100}$/.exec(`${headers['x-onap-requestid'] ?? ''}`)?.[0] ?? randomUUID(),
    frameworkErrors: refuse,
  }) as unknown as FastifyInstance
  server.removeAllContentTypeParsers()
  server.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, bytes, done) => done(null, bytes))
  server.setErrorHandler(refuse)
  server.addHook('onRequest', async (request, reply) => {
    // The content decides, and Fastify would refuse the types of 2019, such as "application/json; vnd.onap.guard".
    delete request.raw.headers['content-type']
    // Here, since a handler would run only after a stranger's body had been read.
    if (!request.is404) return
    const url = request.url.replace(/\?.*/, '')
    const allowed = METHODS.filter((method) => server.findRoute({ method, url })).join(', ')
    if (!allowed) throw new Refusal(404, `there is no route ${url}; /openapi.json lists them`)
    reply.header('Allow', allowed)
    throw new Refusal(405, `${url} takes ${allowed}, not ${request.method}`)
  })
  for (const api of apis) for (const route of api.routes) register(server, api, route, services, options)

  try {
    await server.listen({ host, port })
  } catch (error) {
    throw listenError(host, port, 'PDPA_HTTP_HOST and PDPA_HTTP_PORT', error)
  }
  return { close: () => server.close() }
}

function register(server: FastifyInstance, api: Api, route: Route, services: Services, options: ServerOptions): void {
  const { accounts, maxBodyBytes, log } = options

  function admit({ headers }: FastifyRequest): Pick<Account, 'user' | 'role'> | undefined {
    if (route.roles === 'anyone') return undefined
    const account = authenticate(accounts, headers.authorization)
    if (!account)
      throw new Refusal(401, headers.authorization ? 'wrong user or password' : 'give a user and a password')
    if (rolesOf(route).includes(account.role)) return { user: account.user, role: account.role }
    throw new Refusal(403, `"${account.user}" is a ${account.role}, and may not ${route.method} ${route.path}`)
  }

  server.route<{ Params: Record<string, string>; Querystring: Record<string, unknown>; Body: Buffer | undefined }>({
    method: route.method,
    url: api.base + route.path.replace(/\{(\w+)\}/g, ':$1'),
    async onRequest(request) {
      admit(request)
      // Browsers add a remembered password to what any site's form sends, and only they send this header.
      if (route.method !== 'GET' && /-site$/.test(`${request.headers['sec-fetch-site']}`)) {
        throw new Refusal(403, "another site's page may not change anything here")
      }
    },
    async handler(request, reply) {
      const { user = '', role } = admit(request) ?? {}
      const answer = await route.handle({
        ...services,
        user,
        role,
        path: readPath(request.params),
        query: readQuery(route, request.query),
        body: readBody(request.body, route.body, maxBodyBytes),
      })
      if (route.method !== 'GET' && !route.roles)
        log.info({ requestId: request.id, user }, `${route.method} ${request.url}`)
      const isCensored = role === 'reader' && !(answer instanceof PlainText)
      return send(request, reply.code(route.status ?? 200), isCensored ? withoutPasswords(answer as Json) : answer)
    },
    onResponse: async (_request, reply) => api.traffic?.note(route, reply.statusCode, reply.elapsedTime / 1000),
  })
}

function send({ id, headers }: FastifyRequest, reply: FastifyReply, answer: unknown): FastifyReply {
  for (const [name, value] of Object.entries({ ...VERSION_HEADERS, [REQUEST_ID]: id })) reply.raw.setHeader(name, value)
  if (answer instanceof PlainText) return reply.type(answer.type).send(answer.text)
  if (/json|yaml/.exec(headers.accept ?? '')?.[0] !== 'yaml')
    return reply.type('application/json').send(writeJson(answer))
  // ONAP's clients read YAML 1.1, in which an unquoted "no" or "12:30" would not be text.
  return reply.type('application/yaml').send(toYaml(answer, { aliasDuplicateObjects: false, compat: 'yaml-1.1' }))
}

function asRefusal(error: unknown, maxBodyBytes: number): Refusal {
  if (error instanceof Refusal) return error
  if (hasCode(error, 'store-unavailable')) return new Refusal(503, messageOf(error))
  const { statusCode = 500 } = Object(error)
  if (statusCode === 413) return new Refusal(413, `the body has more than ${maxBodyBytes} bytes (PDPA_MAX_BODY_BYTES)`)
  return new Refusal(statusCode, statusCode < 500 ? messageOf(error) : 'a fault in pdpa; its log has the cause')
}
