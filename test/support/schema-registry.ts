// The part of Confluent's Schema Registry that we call, on loopback.
import { once } from 'node:events'
import { createServer, type RequestListener } from 'node:http'
import { createServer as createTlsServer, type ServerOptions } from 'node:https'
import type { AddressInfo } from 'node:net'
import { text } from 'node:stream/consumers'
import { onTestFinished } from 'vitest'

type Answer = [status: number, body: object]

interface Options {
  /** The Authorization header that every request must have. */
  authorization?: string
  tls?: ServerOptions
  /** What the registry adds to each schema that a client registers, such as a `ruleSet`. */
  defaults?: object
}

const refusal = (code: number, message: string): Answer => [
  Number(String(code).slice(0, 3)),
  { error_code: code, message },
]

export async function startRegistry({ authorization, tls, defaults }: Options = {}) {
  const schemas: { schema: string; guid?: string }[] = []
  const subjects = new Map<string, number[]>()
  const requests: string[] = []
  let fault: 'silent' | Answer | undefined

  const idOf = (schema: string) => schemas.findIndex((known) => known.schema === schema) + 1

  /** `extra` holds more members of the answer, such as `references`. */
  function register(subject: string, schema: unknown, extra: object = {}): number {
    const written = JSON.stringify(schema)
    const id = idOf(written) || schemas.push({ schema: written, ...extra })
    subjects.set(subject, [...new Set([...(subjects.get(subject) ?? []), id])])
    return id
  }

  function answer(method: string, path: string, body: string): Answer {
    const [, root, subject, versions, version] = path.split('/').map(decodeURIComponent)
    const found = (id: number): Answer =>
      schemas[id - 1] ? [200, { id, ...schemas[id - 1] }] : refusal(40403, 'Schema not found')
    if (subject === 'guids') return found(schemas.findIndex((known) => known.guid === versions) + 1)
    if (root === 'schemas') return found(Number(versions))
    if (root !== 'subjects') return refusal(404, 'HTTP 404 Not Found')
    const posted = method === 'POST' && JSON.parse(JSON.parse(body).schema)
    if (posted && versions)
      return [200, { id: register(subject, posted, { schemaType: JSON.parse(body).schemaType, ...defaults }) }]
    const ids = subjects.get(subject)
    if (!ids) return refusal(40401, 'Subject not found')
    if (posted) return found(ids.find((id) => id === idOf(JSON.stringify(posted))) ?? 0)
    return found(ids.at(version === 'latest' ? -1 : Number(version) - 1) ?? 0)
  }

  const listener: RequestListener = async (request, response) => {
    const [method, path, body] = [request.method ?? '', request.url?.split('?')[0] ?? '', await text(request)]
    requests.push(`${method} ${request.url}`)
    if (fault === 'silent') return
    const allowed = !authorization || request.headers.authorization === authorization
    const [status, reply] = fault ?? (allowed ? answer(method, path, body) : refusal(401, 'Unauthorized'))
    response.writeHead(status, { 'content-type': 'application/vnd.schemaregistry.v1+json' }).end(JSON.stringify(reply))
  }
  const server = tls ? createTlsServer(tls, listener) : createServer(listener)
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => server.close().closeAllConnections())

  return {
    url: `${tls ? 'https' : 'http'}://127.0.0.1:${(server.address() as AddressInfo).port}`,
    register,
    requests,
    subjects,
    schema: (id: number) => JSON.parse(schemas[id - 1].schema),
    /** Answers every request with this error code, or not at all, until it is called with nothing. */
    fail(how?: number | 'silent') {
      fault = typeof how === 'number' ? refusal(how, 'Refused by the test') : how
    },
  }
}

/** Puts Confluent's five bytes before an Avro value. */
export function framed(id: number, value: Uint8Array) {
  const prefix = Buffer.alloc(5)
  prefix.writeUInt32BE(id, 1)
  return Buffer.concat([prefix, value])
}
