// How the short config spells each carrier. A section has been checked against `schemas/config.schema.json`, and becomes
// the carrier's own parameters, each of which keeps its place in the file.
import { basicAuthorization } from '../ops/basic-auth.ts'
import type { DocumentNode } from '../text/document.ts'
import { shortAmqp } from './amqp/short-form.ts'
import { kafkaService, shortKafka } from './kafka/short-form.ts'
import { shortMqtt } from './mqtt/short-form.ts'
import {
  byName,
  credentialsIn,
  listIn,
  millisIn,
  type Role,
  type ShortCarrier,
  type ShortContext,
  type ShortForm,
  tlsProperties,
} from './short-form.ts'

const [REQUEST_TIMEOUT_MS, POLL_INTERVAL_MS] = [30_000, 1000]
const LISTENS_ON = '127.0.0.1'

const file: ShortForm = (node, { path }) => {
  const name = typeof node.value === 'string' ? node : node.get('path')
  const parameters = name.value === '-' ? { standardIo: true } : { fileName: path(name), append: node.get('append') }
  return { label: 'FILE', parameters }
}

const httpServer: ShortForm = (node, context) => {
  const [reply, tls] = [node.get('reply'), node.get('tls')]
  const isAccepted = reply.value === 'accepted'
  const parameters = {
    ...credentialsIn(node, context),
    standalone: true,
    host: node.get('host').or(LISTENS_ON),
    port: node.get('port'),
    path: node.get('path').or('/'),
    hmac: node.get('hmac'),
    corsOrigins: listIn(node.get('origins')),
    reply: isAccepted ? 'accepted' : context.splits ? 'list' : 'all',
    timeout: millisIn(node.get('timeout')).or(REQUEST_TIMEOUT_MS),
    ...(tls.present && { https: true, ...certificateIn(tls, context) }),
  }
  const peer = { mode: 'synchronous', events: reply.value === 'outputs' ? undefined : reply } as const
  return { label: 'RESTSERVER', parameters, tls: tlsProperties(tls, context), peer: isAccepted ? undefined : peer }
}

const certificateIn = (tls: DocumentNode, { path }: ShortContext) => ({
  certificateFile: path(tls.get('cert')),
  keyFile: path(tls.get('key')),
})

/** For a poll, an output or a call. Only a call both sends its format and asks for it. */
export function httpRequest(node: DocumentNode, context: ShortContext, isCall = false): ShortCarrier {
  const [url, tls] = [node.get('url'), node.get('tls')]
  if (tls.value && /^http:/i.test(String(url.value))) context.refuse(tls, 'has no effect', 'use an https URL')
  const headers = node.get('headers').members()
  const { bearer, userName, password } = credentialsIn(node, context)
  const basic = userName.present ? basicAuthorization(`${userName.value}`, `${password.value}`) : undefined
  const authorization = bearer.present ? `Bearer ${bearer.value}` : basic
  const parameters = {
    url,
    httpMethod: node.get('method'),
    httpHeaders: [
      [context.side === 'input' ? 'accept' : 'content-type', context.mediaType],
      isCall ? ['accept', context.mediaType] : undefined,
      authorization && ['authorization', authorization],
      ...headers.map((header) => [header.derive(header.name), header]),
    ],
    httpCodeFilter: node.get('ok'),
    httpTimeout: millisIn(node.get('timeout')),
    pollInterval: millisIn(node.get('every')).or(POLL_INTERVAL_MS),
  }
  return { label: 'RESTCLIENT', parameters, tls: tlsProperties(tls, context) }
}

/** An output has only some methods. */
const httpService: ShortForm = (node, context) => ({
  ...httpRequest(node.derive({ ...byName(node), method: undefined }), context, true),
  ofService: { httpMethod: node.get('method'), namesBody: node.get('body').present },
})

const websocket: ShortForm = (node, context) => {
  const [url, tls] = [node.get('url'), node.get('tls')]
  const misplaced = ['port', 'host', 'origins'].map((name) => node.get(name)).find(({ present }) => present)
  if (url.present && misplaced) context.refuse(misplaced, 'is for a server, and "url" for a client', 'give only one')
  if (!url.present && !node.get('port').present)
    context.refuse(node, 'lacks "url" or "port"', 'give a client its url, or a server its port')
  const parameters = {
    ...credentialsIn(node, context),
    ...(url.present ? serverAt(url, tls, context) : ownServer(node, context)),
    sendTimeout: millisIn(node.get('timeout')),
  }
  return { label: 'WEBSOCKET', parameters, tls: tlsProperties(tls, context) }
}

function ownServer(node: DocumentNode, context: ShortContext) {
  const tls = node.get('tls')
  if (tls.value && !tls.get('cert').present) context.refuse(tls, 'lacks "cert"', 'a server needs a certificate')
  if (tls.get('ca').present) context.refuse(tls.get('ca'), 'would guard nothing', 'a server asks for no certificates')
  return {
    wsClient: false,
    host: node.get('host').or(LISTENS_ON),
    port: node.get('port'),
    corsOrigins: listIn(node.get('origins')),
    ...(tls.value ? { wss: true, ...certificateIn(tls, context) } : {}),
  }
}

function serverAt(url: DocumentNode, tls: DocumentNode, { refuse }: ShortContext) {
  const { protocol, username, hostname, port, pathname, search } = URL.parse(String(url.value)) ?? {}
  const wss = protocol === 'wss:'
  if (!wss && protocol !== 'ws:') refuse(url, 'is not a ws or wss URL', 'write it like wss://example.com/events')
  else if (username) refuse(url, 'holds a login', 'give that as "basic"')
  else if (tls.value && !wss) refuse(tls, 'has no effect', 'use a wss URL')
  return {
    host: url.derive(hostname?.replace(/^\[|\]$/g, '')),
    port: Number(port) || (wss ? 443 : 80),
    path: `${pathname}${search}`,
    wss,
  }
}

export const grpc: ShortForm = (node, context) => {
  const timeout = millisIn(node.get('timeout')).or(REQUEST_TIMEOUT_MS)
  const parameters = {
    host: node.get('host'),
    port: node.get('port'),
    username: node.get('basic', 'user'),
    password: node.get('basic', 'password'),
    tls: Boolean(node.get('tls').value),
    timeout: timeout.derive(Math.ceil(Number(timeout.value) / 1000)),
  }
  if (context.mediaType !== 'application/json') context.refuse(node, 'sends only plain JSON', 'remove "format"')
  return { label: 'GRPC', parameters, tls: tlsProperties(node.get('tls'), context) }
}

const grpcService: ShortForm = (node, context) => {
  const timeoutMs = millisIn(node.get('timeout'))
  const { bearer } = credentialsIn(node, context)
  const ofService = { timeoutMs, bearer, proto: context.path(node.get('proto')), method: node.get('method') }
  return { ...grpc(node, context), ofService }
}

const every: ShortForm = (node) => ({ label: 'PERIODIC', parameters: { every: millisIn(node) } })

const feedback: ShortForm = () => ({ label: 'EVENT_REQUESTOR', parameters: {}, peer: { mode: 'requestor' } })

/** By the member that names the carrier. */
export const SHORT_FORMS: Readonly<Record<Role, Readonly<Record<string, ShortForm>>>> = {
  input: {
    http: httpServer,
    kafka: shortKafka,
    amqp: shortAmqp,
    mqtt: shortMqtt,
    file,
    poll: httpRequest,
    websocket,
    every,
  },
  output: { kafka: shortKafka, amqp: shortAmqp, mqtt: shortMqtt, file, http: httpRequest, websocket, grpc, feedback },
  service: { http: httpService, grpc: grpcService, kafka: kafkaService },
}
