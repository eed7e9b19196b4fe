// A REST destination, which is sent every hundredth receipt, and can be out of order.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { text } from 'node:stream/consumers'

/** What a gateway says while it cannot take events. After each, the call is known to have had no effect. */
const OUTAGE_STATUSES = [503, 401, 429, 408]

export async function startAuditor() {
  const auditor = { url: '', received: [], down: false, refusals: 0 }
  const server = createServer(async (request, response) => {
    const body = await text(request).catch(() => undefined)
    if (auditor.down) response.statusCode = OUTAGE_STATUSES[auditor.refusals++ % OUTAGE_STATUSES.length]
    else if (body) auditor.received.push({ id: request.headers['pdpa-id'], text: body })
    response.end()
  })
  // A connection that the server closes just as a call leaves would make that call's effect uncertain.
  server.keepAliveTimeout = 0
  await once(server.listen(0, '127.0.0.1'), 'listening')
  auditor.url = `http://127.0.0.1:${server.address().port}`
  return auditor
}
