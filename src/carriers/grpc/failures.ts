// What the status of a call says of its effect, and of the server.
import { status as Code } from '@grpc/grpc-js'
import type { FailureKind, PeerState } from '../carrier.ts'
import type { Outcome } from './channel.ts'

export type Meaning = readonly [kind: FailureKind, peer: PeerState]

/** After these, the blueprint may have run. */
const UNCERTAIN = [Code.CANCELLED, Code.UNKNOWN, Code.ABORTED, Code.INTERNAL, Code.DATA_LOSS]
const OUTAGES = [Code.UNAVAILABLE, Code.UNAUTHENTICATED, Code.RESOURCE_EXHAUSTED]

// gRPC has no codes for these cases, so they are told by the words that its libraries and proxies use.
const TOO_LARGE = /larger than|exceeds maximum|too large/i
const NEVER_STARTED =
  /^(?:Stream refused by server|No connection established|Received HTTP status code (?:401|429|503))/
const BAD_GATEWAY = /^(?:Received HTTP status code 50[24]|upstream )/

export function meaningOf({ status: { code, details, metadata }, lastOutput }: Outcome): Meaning {
  if (code === Code.DEADLINE_EXCEEDED) return ['uncertain', 'silent']
  if (code === Code.RESOURCE_EXHAUSTED && TOO_LARGE.test(details)) return ['rejected', 'up']
  if (UNCERTAIN.includes(code)) return ['uncertain', /RST_STREAM|Call cancelled/.test(details) ? 'silent' : 'up']
  if (!OUTAGES.includes(code)) return ['rejected', 'up']
  if (lastOutput || BAD_GATEWAY.test(details)) return ['uncertain', 'down']
  // A status has a content type only if it is all that the server sent, which is how a call is turned away.
  const turnedAway = metadata.get('content-type').length > 0 || code === Code.UNAUTHENTICATED
  return turnedAway || NEVER_STARTED.test(details) ? ['down', 'down'] : ['uncertain', 'silent']
}
