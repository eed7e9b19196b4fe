// Loaded into the worker. Answers each message with the bytes that survive a full collection in all its threads.
// An idle pool thread runs no event loop, and only the inspector can interrupt it.
import { Session } from 'node:inspector'
import { isMainThread } from 'node:worker_threads'

function liveBytes() {
  globalThis.gc()
  return process.memoryUsage().heapUsed
}

function serve() {
  const session = new Session()
  const [threads, waiting] = [new Set(), new Map()]
  session.connect()
  session.on('NodeWorker.attachedToWorker', ({ params }) => threads.add(params.sessionId))
  session.on('NodeWorker.detachedFromWorker', ({ params }) => threads.delete(params.sessionId))
  session.on('NodeWorker.receivedMessageFromWorker', ({ params }) =>
    waiting.get(params.sessionId)(JSON.parse(params.message).result.result.value),
  )
  session.post('NodeWorker.enable', { waitForDebuggerOnStart: false })

  const message = JSON.stringify({ id: 1, method: 'Runtime.evaluate', params: { expression: `(${liveBytes})()` } })
  const ask = (sessionId) =>
    new Promise((resolve) => {
      waiting.set(sessionId, resolve)
      session.post('NodeWorker.sendMessageToWorker', { sessionId, message })
    })
  process.on('message', async () => process.send([liveBytes(), ...(await Promise.all([...threads].map(ask)))]))
}

if (isMainThread) serve()
