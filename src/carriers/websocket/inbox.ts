import type { WebSocket } from 'ws'
import { Condition } from '../../ops/waiting.ts'
import { payloadOf } from '../../text/payload.ts'
import { takeBatch, unacknowledged } from '../batching.ts'
import type { Batch, InputRecord } from '../carrier.ts'
import { explain } from './link.ts'

const MAX_WAITING = 1024
const MAX_WAITING_LENGTH = 2 * 2 ** 20
/** At a stop, the buffers of the network and of the senders empty into the inbox. */
const MAX_LENGTH_AT_STOP = 128 * 2 ** 20

/** The messages that have been read and not yet taken. While it is full, TCP holds the senders back. */
export class Inbox {
  readonly #queue: InputRecord[] = []
  readonly #paused = new Set<WebSocket>()
  readonly #arrival = new Condition()
  #waitingLength = 0
  #messages = 0
  #stopping = false

  readFrom(socket: WebSocket, encoding: string | undefined): void {
    socket.on('close', () => this.#paused.delete(socket))
    socket.on('error', (error: NodeJS.ErrnoException) => {
      if (!error.code?.startsWith('WS_ERR_')) return
      const fault = `${explain(error)}; the connection was closed`
      this.#queue.push({ payload: null, position: ++this.#messages, fault })
      this.#arrival.notify()
    })
    socket.on('message', (bytes: Buffer, isBinary) => {
      // A text message is UTF-8 by definition.
      const payload = payloadOf(bytes, isBinary ? encoding : 'utf-8')
      this.#queue.push({ payload, position: ++this.#messages, timestamp: Date.now() })
      this.#waitingLength += payload.length
      if (this.#full) {
        socket.pause()
        this.#paused.add(socket)
      }
      this.#arrival.notify()
    })
  }

  /** A paused socket would never see its peer's closing frame, and what lies before that would be lost. */
  makeRoom(): void {
    this.#stopping = true
    this.#resume()
  }

  /** Ends once `ended` has aborted and nothing is left. */
  async *batches(ended: AbortSignal): AsyncGenerator<Batch> {
    while (this.#queue.length > 0 || !ended.aborted) {
      if (this.#queue.length > 0) yield unacknowledged(this.#take())
      else await this.#arrival.wait(ended)
    }
  }

  get #full(): boolean {
    if (this.#stopping) return this.#waitingLength >= MAX_LENGTH_AT_STOP
    return this.#queue.length >= MAX_WAITING || this.#waitingLength >= MAX_WAITING_LENGTH
  }

  #take(): InputRecord[] {
    const batch = takeBatch(this.#queue)
    for (const { payload } of batch) this.#waitingLength -= payload?.length ?? 0
    this.#resume()
    return batch
  }

  #resume(): void {
    if (this.#full) return
    for (const socket of this.#paused) socket.resume()
    this.#paused.clear()
  }
}
