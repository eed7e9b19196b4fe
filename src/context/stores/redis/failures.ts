// What an error from Redis means: whether to wait, whether to look for another server, and what to tell the user.
import { messageOf, PdpaError } from '../../../errors/errors.ts'
import { restoreUnfinished } from '../format.ts'
import type { Target } from './target.ts'

/** The server is no longer the namespace's primary. */
const NOT_PRIMARY = /\b(?:READONLY|MOVED|MASTERDOWN|CLUSTERDOWN|UNBLOCKED)\b|with replica instances|cluster is down/
/** Refusals that end by themselves, or when an operator acts. */
const TRANSIENT = /\b(?:LOADING|BUSY|OOM|TRYAGAIN|ASK|MISCONF|NOREPLICAS)\b|max number of clients/

export const ACL_HINT = 'give the user the rules under "Users" in docs/how-to/redis.md'

const HINTS: readonly (readonly [RegExp, string])[] = [
  [/sentinels.*(?:WRONGPASS|NOAUTH|NOPERM)/, 'check PDPA_REDIS_SENTINEL_USER and PDPA_REDIS_SENTINEL_PASSWORD'],
  [/sentinels are unreachable/, 'check that the sentinels are up, and know a primary of that name'],
  [/WRONGPASS|NOAUTH/, 'check the user and password in PDPA_REDIS_URL, or PDPA_REDIS_PASSWORD'],
  [/NOPERM|ACL failure/, ACL_HINT],
  [/\bOOM\b/, 'raise maxmemory, or remove items or dead letters'],
  [/certificate required|alert (?:unknown ca|bad certificate)/, 'check PDPA_REDIS_CERT_FILE and PDPA_REDIS_KEY_FILE'],
  [/certificate/, "check PDPA_REDIS_CA_FILE, and that the server's certificate names this host"],
]

const isReply = (error: unknown): boolean => error instanceof Error && error.name === 'ReplyError'

/** True if the connection is of no more use. One that has timed out may lead to a primary that is gone. */
export function spoilsConnection(error: unknown): boolean {
  return isReply(error) ? NOT_PRIMARY.test(messageOf(error)) : /timed out/.test(messageOf(error))
}

const isRefusal = (error: unknown): boolean =>
  isReply(error) && !TRANSIENT.test(messageOf(error)) && !NOT_PRIMARY.test(messageOf(error))

/** Catches the refusal of a command that the server lacks, or that the user may not run. */
export function unlessRefused(error: unknown): undefined {
  if (!isRefusal(error)) throw error
}

export function explainFailure(cause: unknown, { place, topology }: Target): PdpaError {
  if (cause instanceof PdpaError) return cause
  const message = messageOf(cause)
    .replace(/ script: \w+, on @user_script.*/, '')
    .trim()
  if (isReply(cause) && message.startsWith('RESTORING')) return restoreUnfinished(place)
  if (isReply(cause) && message.startsWith('EMPTIED')) {
    const hint = 'bring its data back, or restart the workers to go on with what it has'
    return new PdpaError('store-unavailable', `${place} has been emptied or replaced since this worker started`, {
      hint,
    })
  }
  if (topology !== 'cluster' && message.startsWith('MOVED')) {
    const hint = 'start PDPA_REDIS_URL with redis+cluster://'
    return new PdpaError('store-failed', `${place} is a node of a cluster`, { cause, hint })
  }
  const refused = isReply(cause) ? isRefusal(cause) : /WRONGPASS|NOAUTH/.test(message)
  const [, hint = 'check PDPA_REDIS_URL, and that the server is up'] = HINTS.find(([sign]) => sign.test(message)) ?? []
  return new PdpaError(refused ? 'store-failed' : 'store-unavailable', `${place}: ${message}`, { cause, hint })
}
