// An output that writes to a broker. It connects when it is needed, and the runtime repeats what fails.
import pLimit, { type LimitFunction } from 'p-limit'
import { exceedsBytes, MAX_EVENT_BYTES, tooLong } from '../../ops/limits.ts'
import { unlessAborted, within } from '../../ops/waiting.ts'
import type { Message, OutputCarrier, Refusal } from '../carrier.ts'
import { type Connect, type Connection, establish, explain, hangUp } from './connection.ts'

const [SEND_TIMEOUT_MS, PROBE_TIMEOUT_MS] = [30_000, 2000]

export interface Publisher extends Connection {
  /** How many messages may be unconfirmed. */
  readonly window: number
  /** Resolves when the broker has the message, or with why it never will. Throws if it may take it later. */
  publish(message: Message): Promise<string | undefined>
}

interface Link {
  readonly life: AbortController
  readonly opened: Promise<{ readonly publisher: Publisher; readonly inWindow: LimitFunction }>
}

export function brokerOutput(broker: string, connect: Connect<Publisher>): OutputCarrier {
  let link: Link | undefined

  function connected(): Link {
    if (link && !link.life.signal.aborted) return link
    const life = new AbortController()
    const opened = establish(connect, life).then((publisher) => ({ publisher, inWindow: pLimit(publisher.window) }))
    link = { life, opened }
    return link
  }

  async function sendOn({ life, opened }: Link, messages: readonly Message[]): Promise<Refusal[]> {
    const { publisher, inWindow } = await opened
    // Each confirmation puts this off, so a batch may take any time as long as it moves.
    const silence = setTimeout(() => life.abort(new Error(`no answer in ${SEND_TIMEOUT_MS} ms`)), SEND_TIMEOUT_MS)
    async function publish(message: Message): Promise<Refusal[]> {
      life.signal.throwIfAborted()
      const isTooLong = exceedsBytes(message.payload, MAX_EVENT_BYTES)
      const cause = isTooLong ? tooLong('the message', MAX_EVENT_BYTES) : await publisher.publish(message)
      if (!life.signal.aborted) silence.refresh()
      return cause === undefined ? [] : [{ message, cause: `${broker}: ${cause}` }]
    }
    try {
      return (await unlessAborted(inWindow.map(messages, publish), life.signal)).flat()
    } finally {
      clearTimeout(silence)
    }
  }

  return {
    async send(messages) {
      const used = connected()
      try {
        return await sendOn(used, messages)
      } catch (cause) {
        // What is still queued must not overtake the message that has failed.
        used.life.abort(cause)
        throw new Error(explain(broker, cause), { cause })
      }
    },
    problem: () =>
      within(PROBE_TIMEOUT_MS, connected().opened).then(
        () => undefined,
        (error) => explain(broker, error),
      ),
    async close() {
      if (!link) return
      const opened = await within(0, link.opened).catch(() => undefined)
      await hangUp(opened?.publisher, link.life)
    },
  }
}
