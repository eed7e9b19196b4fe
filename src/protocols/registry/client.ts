// A client for the REST interface of Confluent's Schema Registry.

import { unescape as unescapeUrl } from 'node:querystring'
import { request } from 'undici'
import { messageOf, PdpaError } from '../../errors/errors.ts'
import { publicUrl, withoutSecrets } from '../../errors/secrets.ts'
import { createHttpClient } from '../../ops/http-client.ts'
import type { ClientTls } from '../../ops/key-stores.ts'
import { isJsonObject, type Json, type JsonObject, parseJson } from '../../text/json.ts'

export interface RegistryParameters {
  /** Several are separated by commas. */
  readonly url: string
  readonly userName?: string
  readonly password?: string
  readonly token?: string
  readonly timeout?: number
  readonly subject?: string
  readonly topic?: string
  readonly autoRegister?: boolean
  readonly useLatestVersion?: boolean
  readonly idInHeader?: boolean
  readonly ignoreRules?: readonly string[]
  readonly tlsProperties?: Readonly<Record<string, string>>
}

/** Throws a `PdpaError` for the registry's own refusal, which would only be repeated, and otherwise a plain error. */
export type Registry = (path: string, body?: JsonObject) => Promise<JsonObject>

const DEFAULT_TIMEOUT_MS = 10_000
const MAX_ANSWER_BYTES = 2 ** 22
const MEDIA_TYPE = 'application/vnd.schemaregistry.v1+json'

/** An answer that does not settle the question. */
export class UnexpectedAnswer extends Error {
  readonly status: number

  constructor(status: number, message: string) {
    super(message)
    this.status = status
  }
}

/**
 * The registry's own codes start with their status: no such subject, version or schema; an incompatible schema; an
 * invalid one. A bare 404 may come from a proxy or a wrong URL, and must not turn every record into a dead letter.
 */
const REFUSAL = /^(404\d\d|(409|422)(\d\d)?)$/

interface Server {
  readonly base: string
  readonly secrets: readonly (string | undefined)[]
  readonly headers: Readonly<Record<string, string>>
}

export function connectRegistry(parameters: RegistryParameters, tls: ClientTls): Registry {
  const servers = parameters.url.split(',').map((url) => serverAt(url.trim(), parameters))
  const dispatcher = createHttpClient({ connect: tls, maxResponseSize: MAX_ANSWER_BYTES })
  let current = 0

  async function ask(
    { base, headers, secrets }: Server,
    path: string,
    body: JsonObject | undefined,
  ): Promise<JsonObject> {
    const response = await request(base + path, {
      dispatcher,
      headers,
      method: body ? 'POST' : 'GET',
      body: body && JSON.stringify(body),
      signal: AbortSignal.timeout(parameters.timeout ?? DEFAULT_TIMEOUT_MS),
    })
    const answer = objectIn(await response.body.text())
    const { statusCode: status } = response
    if (status === 200 && answer) return answer
    if (status === 401 || status === 403) throw new Error(`it refused the credentials (${status})`)
    if (status < 500 && REFUSAL.test(String(answer?.error_code))) {
      const reason = withoutSecrets(String(answer?.message), secrets).slice(0, 500)
      throw new PdpaError(status === 404 ? 'not-found' : 'bad-input', reason)
    }
    throw new UnexpectedAnswer(status, `its answer has the status ${status}${answer ? '' : ', and is not JSON'}`)
  }

  return async (path, body) => {
    const problems: string[] = []
    /** The status with which every server has answered, if they agree. */
    let status = 0
    for (const server of [...servers.slice(current), ...servers.slice(0, current)]) {
      try {
        const answer = await ask(server, path, body)
        current = servers.indexOf(server)
        return answer
      } catch (error) {
        if (error instanceof PdpaError) throw error
        status =
          error instanceof UnexpectedAnswer && (problems.length === 0 || error.status === status) ? error.status : 0
        problems.push(`${publicUrl(server.base)}: ${messageOf(error)}`)
      }
    }
    throw new UnexpectedAnswer(status, `cannot use the schema registry at ${problems.join(', or at ')}`)
  }
}

function serverAt(text: string, { userName, password, token }: RegistryParameters): Server {
  const url = URL.canParse(text) ? new URL(text) : undefined
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw new PdpaError('bad-input', 'the URL of the schema registry is not valid', {
      hint: 'write it like https://registry:8081',
    })
  }
  const inUrl = url.username && unescapeUrl(`${url.username}:${url.password}`)
  const user = userName === undefined ? inUrl : `${userName}:${password ?? ''}`
  const authorization = token ? `Bearer ${token}` : user && `Basic ${Buffer.from(user).toString('base64')}`
  return {
    base: url.origin + url.pathname.replace(/\/+$/, ''),
    secrets: [authorization.split(' ')[1], user.slice(user.indexOf(':') + 1)],
    headers: { accept: MEDIA_TYPE, 'content-type': MEDIA_TYPE, ...(authorization && { authorization }) },
  }
}

function objectIn(text: string): JsonObject | undefined {
  try {
    const json: Json = parseJson(text)
    return isJsonObject(json) ? json : undefined
  } catch {
    return undefined
  }
}
