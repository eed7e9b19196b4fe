// An output that writes to a broker. It connects when it is needed, and the runtime repeats what fails.
import pLimit from 'p-limit'
import { exceedsBytes, MAX_EVENT_BYTES, tooLong } from '../../ops/limits.ts'
import { onAbort, unlessAborted, within } from '../../ops/waiting.ts'
import type { Message, OutputCarrier, Refusal } from '../carrier.ts'
import { type Connect, type Connection, establish, explain, hangUp } from './connection.ts'

const [SEND_TIMEOUT_MS, PROBE_TIMEOUT_MS] = [30_000, 2000]

export interface Publisher extends Connection {
  /** How many messages may be unconfirmed. */
  readonly window: number
  /** Resolves when the broker has the message, or with why it never will. Throws if it may take it later. */
  publish(message: Message): Promise<string | undefined>
}

type Send = (messages: readonly Message[]) => Promise<Refusal[]>

interface Link {
  readonly life: AbortController
  readonly opened: Promise<{ readonly publisher: Publisher; readonly send: Send }>
}

/** All lanes share the publisher's window. So any confirmation shows that the broker is at work, whoever's it is. */
function sendingThrough(publisher: Publisher, life: AbortController, broker: string): Send {
  const inWindow = pLimit(publisher.window)
  let sends = 0
  const silence = setTimeout(() => {
    if (sends > 0) life.abort(new Error(`no answer in ${SEND_TIMEOUT_MS} ms`))
  }, SEND_TIMEOUT_MS)
  onAbort(life.signal, () => clearTimeout(silence))

  async function publish(message: Message): Promise<Refusal[]> {
    life.signal.throwIfAborted()
    const isTooLong = exceedsBytes(message.payload, MAX_EVENT_BYTES)
    const cause = isTooLong ? tooLong('the message', MAX_EVENT_BYTES) : await publisher.publish(message)
    if (!life.signal.aborted) silence.refresh()
    return cause === undefined ? [] : [{ message, cause: `${broker}: ${cause}` }]
  }
  return async (messages) => {
    life.signal.throwIfAborted()
    if (sends++ === 0) silence.refresh()
    try {
      return (await unlessAborted(inWindow.map(messages, publish), life.signal)).flat()
    } finally {
      sends--
    }
  }
}

export function brokerOutput(broker: string, connect: Connect<Publisher>): OutputCarrier {
  let link: Link | undefined

  function connected(): Link {
    if (link && !link.life.signal.aborted) return link
    const life = new AbortController()
    const opened = establish(connect, life).then((publisher) => ({
      publisher,
      send: sendingThrough(publisher, life, broker),
    }))
    link = { life, opened }
    return link
  }

  return {
    async send(messages) {
      const used = connected()
      try {
        return await (await used.opened).send(messages)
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
