// A broker may send a message once for each subscription that it fits, and a session keeps the subscriptions of earlier
// configs. Such copies come in a row, and differ only in their subscription's identifier.
import { createHash } from 'node:crypto'
import type { IPublishPacket } from 'mqtt'
import { bytesOf } from '../../text/payload.ts'

const LARGEST_IDENTIFIER = 2 ** 28 - 1

/** It follows from the filter, so that it differs from those that an earlier config has left in the session. */
export const identifierOf = (filter: string): number =>
  1 + (createHash('sha256').update(filter).digest().readUInt32BE() % LARGEST_IDENTIFIER)

/** The result is shown each message of a connection. A sender's own repeat is no copy: a subscription brings it again. */
export function createCopyTest(): (packet: IPublishPacket) => boolean {
  let last: { readonly topic: string; readonly bytes: Buffer; readonly identifiers: number[] } | undefined
  return ({ topic, payload, properties }) => {
    const [bytes, identifiers] = [bytesOf(payload), [properties?.subscriptionIdentifier ?? []].flat()]
    const isOtherSubscription = identifiers.length > 0 && !identifiers.some((one) => last?.identifiers.includes(one))
    if (isOtherSubscription && last?.topic === topic && last.bytes.equals(bytes)) {
      last.identifiers.push(...identifiers)
      return true
    }
    last = { topic, bytes, identifiers }
    return false
  }
}
