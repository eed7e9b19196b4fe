// What the carriers that talk to a message broker have in common. Each only says how to make one connection.
import { messageOf } from '../../errors/errors.ts'
import { unlessAborted, within } from '../../ops/waiting.ts'
import type { CarrierSetup } from '../carrier.ts'

const [CONNECT_TIMEOUT_MS, CLOSE_TIMEOUT_MS] = [10_000, 2000]

/** The most messages that are on their way and not acknowledged, in either direction. */
export const WINDOW = 1000

export interface Connection {
  /** Resolves once the broker has all that we wrote. */
  close(): Promise<void>
}

/** A carrier aborts `life` with the cause when its connection is lost, and destroys the socket when it is aborted. */
export type Connect<C extends Connection> = (life: AbortController) => Promise<C>

export async function establish<C extends Connection>(connect: Connect<C>, life: AbortController): Promise<C> {
  try {
    return await within(CONNECT_TIMEOUT_MS, unlessAborted(connect(life), life.signal))
  } catch (error) {
    life.abort(error)
    throw error
  }
}

export async function hangUp(connection: Connection | undefined, life: AbortController): Promise<void> {
  if (connection && !life.signal.aborted)
    await within(CLOSE_TIMEOUT_MS, unlessAborted(connection.close(), life.signal)).catch(() => undefined)
  life.abort(new Error('the connection was closed'))
}

export const explain = (broker: string, error: unknown): string => `${broker}: ${messageOf(error)}`

/** A dry run must leave production's subscription alone, and leave none of its own behind. */
export const isDryRun = ({ owner }: CarrierSetup): boolean => owner !== undefined && owner.mode !== 'ACTIVE'

/** The same on every replica and after every restart, so that they all have one subscription. */
export const subscriberName = ({ owner, name }: CarrierSetup): string =>
  ['pdpa', owner?.group ?? owner?.policy, name].filter(Boolean).join('-')
