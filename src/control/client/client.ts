import { request } from 'undici'
import type { Environment } from '../../config/environment.ts'
import { messageOf, PdpaError } from '../../errors/errors.ts'
import { createHttpClient } from '../../ops/http-client.ts'
import { authoritiesIn, storeFile } from '../../ops/key-stores.ts'
import { parseJson } from '../../text/json.ts'
import { writeJson } from '../../values/json-values.ts'
import { readAccount } from '../http/accounts.ts'
import type { Method } from '../http/route.ts'

export const [API, PAP] = ['/policy/api/v1', '/policy/pap/v1']
const TIMEOUT_MS = 60_000

export interface ClientOptions {
  readonly url: string
  readonly caFile?: string | undefined
}

/** Text is sent as it is, so that the lines which an error names are those of the user's file. */
export interface Client {
  /** Throws a refusal in the control plane's own words. */
  call<T>(method: Method, path: string, body?: object | string): Promise<T>
  /** Undefined if there is no such thing. */
  find<T>(path: string): Promise<T | undefined>
}

/** Builds a path in which each value stays one segment. */
export const at = (parts: TemplateStringsArray, ...values: string[]): string =>
  String.raw({ raw: parts }, ...values.map(encodeURIComponent))

/** Whose API it is: the flag that gives its URL, and how the variables of its account start. */
interface Peer {
  readonly flag: string
  readonly variables: string
}

const CONTROL_PLANE: Peer = { flag: '--url', variables: 'PDPA_CONTROL' }

export function createClient({ url, caFile }: ClientOptions, environment: Environment, peer = CONTROL_PLANE): Client {
  const base = URL.canParse(url) ? new URL(url) : undefined
  if (!base || !/^https?:$/.test(base.protocol) || base.username) {
    throw new PdpaError('bad-call', `${peer.flag} must be an http or https URL, with no user in it`)
  }
  const root = base.origin + base.pathname.replace(/\/$/, '')
  const account = readAccount('administrator', environment, peer.variables)
  const hint = `set ${peer.variables}_USER and ${peer.variables}_PASSWORD`
  if (!account) throw new PdpaError('bad-input', 'there is no account', { hint })
  const authorization = `Basic ${Buffer.from(`${account.user}:${account.password}`).toString('base64')}`
  const dispatcher = createHttpClient({
    connect: { ca: caFile === undefined ? undefined : authoritiesIn(storeFile(caFile, '.')) },
  })

  async function exchange(method: Method, path: string, given?: object | string) {
    const body = typeof given === 'object' ? writeJson(given) : given
    const type = body && { 'content-type': /^\s*\{/.test(body) ? 'application/json' : 'application/yaml' }
    const headers = { authorization, accept: 'application/json', ...type }
    try {
      const reply = await request(root + path, {
        method,
        headers,
        body,
        dispatcher,
        signal: AbortSignal.timeout(TIMEOUT_MS),
      })
      return { status: reply.statusCode, text: await reply.body.text() }
    } catch (cause) {
      const hint = /certificate/i.test(messageOf(cause))
        ? 'trust it with --ca-file'
        : peer === CONTROL_PLANE
          ? 'start "pdpa control", or give --url'
          : `check ${peer.flag}`
      throw new PdpaError('store-unavailable', `cannot reach ${root}: ${messageOf(cause)}`, { cause, hint })
    }
  }

  function read<T>({ status, text }: Awaited<ReturnType<typeof exchange>>): T {
    let answer: unknown
    try {
      answer = parseJson(text || '{}')
    } catch {
      throw new PdpaError(
        status >= 500 ? 'store-unavailable' : 'bad-input',
        `${root} answers ${status}, and not with JSON`,
      )
    }
    if (status < 300) return answer as T
    const { errorDetails, error } = Object(answer)
    const message = String(errorDetails ?? error ?? `${root} answers ${status}`).replaceAll('\n', '\n  ')
    throw new PdpaError(status === 503 ? 'store-unavailable' : 'bad-input', message)
  }

  return {
    call: async (method, path, body) => read(await exchange(method, path, body)),
    async find(path) {
      const reply = await exchange('GET', path)
      return reply.status === 404 ? undefined : read(reply)
    },
  }
}
