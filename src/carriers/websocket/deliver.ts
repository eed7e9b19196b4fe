import { randomBytes } from 'node:crypto'
import type { WebSocket } from 'ws'
import type { Message } from '../carrier.ts'

/**
 * Resolves when the peer has read the messages, and drops a peer that is too slow. WebSocket has no acknowledgements,
 * but frames are read in order, so the answer to a ping vouches for all that went before it.
 */
export function deliver(socket: WebSocket, messages: readonly Message[], timeoutMs: number): Promise<void> {
  const token = randomBytes(8)
  return new Promise((resolve, reject) => {
    function finish(problem?: string): void {
      clearTimeout(timer)
      socket.off('pong', onPong).off('close', onClose)
      if (problem) reject(new Error(problem))
      else resolve()
    }
    const onPong = (answer: Buffer): void => void (answer.equals(token) && finish())
    const onClose = (): void => finish('a peer left before it had read its events')
    const timer = setTimeout(() => {
      finish(`a peer did not read its events in ${timeoutMs} ms, and was disconnected`)
      socket.terminate()
    }, timeoutMs)

    socket.on('pong', onPong).on('close', onClose)
    for (const { payload } of messages) socket.send(payload)
    socket.ping(token)
  })
}
