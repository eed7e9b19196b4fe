import type { Payload } from '../text/payload.ts'

export interface Listener {
  /** Returns at once. A channel may also bring what was sent on it. */
  message(payload: Payload): void
  /** From now on nothing is missed, so it is safe to ask for an answer. */
  listening(): void
}

/** The way between a PAP and its PDPs. */
export interface Channel {
  /** True if there is no PAP at its other end. */
  readonly leadsNowhere?: boolean
  /** Hands over what is sent from now on, and resolves after `stop`. */
  listen(listener: Listener, stop: AbortSignal): Promise<void>
  /** One attempt. Resolves once the message has arrived, and fails with `bad-event` if it never could. */
  send(text: string): Promise<void>
  /** Why it cannot do its work just now, if it cannot. */
  problem(): Promise<string | undefined>
  close(): Promise<void>
}
