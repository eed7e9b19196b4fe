// Makes a request from a handler's parameters and a message.
import { unescape as unescapeUrl } from 'node:querystring'
import { messageOf, PdpaError } from '../../errors/errors.ts'
import { basicAuthorization } from '../../ops/basic-auth.ts'
import { type HeaderValue, headerBytes, valuesOf } from '../../text/headers.ts'
import type { Payload } from '../../text/payload.ts'
import { CallFailure, type Message, messageId } from '../carrier.ts'
import { BadBody } from './content.ts'
import { HEADER_TAG, URL_TAG } from './tags.ts'
import { checkBodyHeaders, writeBody } from './write-body.ts'

export type Method = 'GET' | 'PUT' | 'POST' | 'DELETE' | 'PATCH' | 'HEAD' | 'OPTIONS'

export interface HttpParameters {
  readonly url: string
  readonly httpMethod?: Method
  readonly httpHeaders?: readonly (readonly [string, string])[] | null
  readonly httpCodeFilter?: string | null
  /** True if the config names a field as the body, which a DELETE then has too. */
  readonly namesBody?: boolean
}

export interface HttpRequest {
  readonly method: Method
  /** With the query. */
  readonly path: string
  readonly headers: Readonly<Record<string, string>>
  readonly body: Payload | null
  /** True if logic has set its `Authorization`, or a tag in it. */
  readonly hasEventsCredentials?: boolean
}

export interface RequestTemplate {
  readonly origin: string
  /** For messages. It lacks the user, the query and the tags' values, any of which may be secret. */
  readonly label: string
  /** A poll has no message. Throws `CallFailure`. */
  fill(message?: Message): HttpRequest
  /** Has no effect, and goes to the part of the path that has no tag. */
  readonly probe: HttpRequest
}

const URL_PARTS = /^(?<origin>\w+:\/\/[^/?#]*)(?<path>[^?#]*)(?<query>[^#]*)/
/** Servers resolve these segments however they are escaped, and so reach another resource. */
const EMPTY_OR_DOTS = /^(?:\.|%2e){0,2}$/i
const NOT_FOR_HEADERS = /[^\t -~]+/g
/** These describe the connection, so only the client can know them. */
const FRAMING = ['connection', 'content-length', 'expect', 'keep-alive', 'te', 'transfer-encoding', 'upgrade']

const percentEncode = (text: string): string => encodeURIComponent(text.toWellFormed())
const percentBytes = (text: string): string => headerBytes(text).toString('hex').toUpperCase().replace(/../g, '%$&')

export function requestTemplate(
  { url, httpHeaders, namesBody }: HttpParameters,
  method: Method,
  protocol: string,
  service = false,
): RequestTemplate {
  const { origin: authority = '', path = '', query = '' } = URL_PARTS.exec(url)?.groups ?? {}
  const { origin, username, password } = new URL(authority)
  // A password with a slash in it runs on into the path.
  const label = `${method} ${origin}${path.replace(/.*@/, '/…@')}`
  const hasBody = method === 'POST' || method === 'PUT' || method === 'PATCH' || (method === 'DELETE' && namesBody)
  const usual = {
    accept: 'application/json',
    ...(hasBody && { 'content-type': 'application/json' }),
    ...((username || password) && { authorization: basicAuthorization(unescapeUrl(username), unescapeUrl(password)) }),
  }
  const isAuthorization = (name: string): boolean => name.toLowerCase() === 'authorization'
  const tagsCredentials = httpHeaders?.some(([name, value]) => isAuthorization(name) && value.match(HEADER_TAG))

  function bodyOf(payload: Payload, headers: HttpRequest['headers']): Payload {
    try {
      return writeBody(payload, headers, protocol)
    } catch (error) {
      throw error instanceof BadBody ? new CallFailure('rejected', `${label}: ${error.message}`) : error
    }
  }

  function fill(message?: Message): HttpRequest {
    const { properties = {}, headers = {}, payload = null } = message ?? {}
    const valueFor = (tag: string, name: string): string => {
      if (Object.hasOwn(properties, name)) return String(properties[name])
      const lack = service ? 'the request has no text or number' : 'no execution property is set'
      throw new CallFailure('rejected', `${label}: ${lack} for ${tag}`)
    }
    const inUrl = (text: string): string => text.replace(URL_TAG, (tag, name) => percentEncode(valueFor(tag, name)))
    const inPath = (segment: string): string => {
      const filled = inUrl(segment)
      if (filled === segment || !EMPTY_OR_DOTS.test(filled)) return filled
      throw new CallFailure('rejected', `${label}: ${segment} cannot be "${filled}", which would change the path`)
    }
    const { pathname, search } = new URL(origin + path.split('/').map(inPath).join('/') + inUrl(query))
    const configured = (httpHeaders ?? []).map(
      ([name, value]) => [name, message ? value.replace(HEADER_TAG, valueFor) : value] as const,
    )
    const all = {
      ...usual,
      ...(service && message && { 'idempotency-key': messageId(message) }),
      ...sendable(configured, FRAMING),
      ...sendable(Object.entries(headers), [...FRAMING, 'host']),
      ...(message && { 'pdpa-id': messageId(message) }),
    }
    return {
      method,
      path: pathname + search,
      headers: all,
      body: hasBody && payload !== null ? bodyOf(payload, all) : null,
      hasEventsCredentials: message && (tagsCredentials || Object.keys(headers).some(isAuthorization)),
    }
  }
  const untagged = (httpHeaders ?? []).filter(([, value]) => !value.match(HEADER_TAG))
  try {
    if (hasBody) checkBodyHeaders(sendable(untagged, []))
  } catch (cause) {
    throw new PdpaError('bad-input', messageOf(cause), { cause, hint: 'change it in "httpHeaders"' })
  }
  const probe: HttpRequest = {
    method: 'OPTIONS',
    path: new URL(origin + path.replace(/[^/]*\{.*/s, '')).pathname,
    headers: { ...usual, ...sendable(untagged, [...FRAMING, 'content-encoding']) },
    body: null,
  }
  return { origin, label, fill, probe }
}

function sendable(
  headers: readonly (readonly [string, HeaderValue])[],
  barred: readonly string[],
): Record<string, string> {
  return Object.fromEntries(
    headers
      .filter(([name]) => !barred.includes(name.toLowerCase()))
      .map(([name, value]) => [name.toLowerCase(), valuesOf(value).join(', ').replace(NOT_FOR_HEADERS, percentBytes)]),
  )
}
