import { once } from 'node:events'
import { expect, onTestFinished } from 'vitest'
import { WebSocket, WebSocketServer } from 'ws'
import { eventually } from './services.ts'

/** The other end of a WebSocket on loopback. A client keeps trying until it has connected once. */
export async function startWebSocketPeer(role: 'client' | 'server', port: number) {
  const received: string[] = []
  const sockets: WebSocket[] = []
  let stopped = false
  const adopt = (socket: WebSocket) => sockets.push(socket.on('message', (bytes) => received.push(String(bytes))))

  function dial() {
    if (stopped) return
    const socket = new WebSocket(`ws://127.0.0.1:${port}`)
    adopt(socket.on('error', () => setTimeout(dial, 20)))
  }
  const server = role === 'server' ? new WebSocketServer({ host: '127.0.0.1', port }) : undefined
  if (server) await once(server.on('connection', adopt), 'listening')
  else dial()

  const connected = () =>
    eventually(() => {
      expect(sockets.at(-1)?.readyState).toBe(WebSocket.OPEN)
      return sockets.at(-1)
    })
  function stop() {
    stopped = true
    server?.close()
    for (const socket of sockets) socket.terminate()
  }
  onTestFinished(stop)

  return {
    received,
    connected,
    stop,
    async send(messages: (string | Buffer)[]) {
      const socket = await connected()
      for (const one of messages) socket.send(one)
    },
  }
}
