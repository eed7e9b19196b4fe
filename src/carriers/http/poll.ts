// Polls a URL. A queue gives each event once, so nothing that has been fetched is ever thrown away.
import { PdpaError } from '../../errors/errors.ts'
import { MAX_EVENT_BYTES, MAX_POLL_BYTES } from '../../ops/limits.ts'
import { backoff, Condition, onAbort, pause } from '../../ops/waiting.ts'
import { createRecordCutter } from '../../text/cut-records.ts'
import { payloadOf } from '../../text/payload.ts'
import { NEVER_REVOKED, takeBatch } from '../batching.ts'
import { type Batch, CallFailure, type CarrierSetup, type InputRecord, type Lane } from '../carrier.ts'
import { BadBody } from './content.ts'
import type { Endpoint } from './endpoint.ts'
import { BrokenResponse, type HttpResponse } from './exchange.ts'
import { charsetIn, decompressed, payloadIn } from './read-body.ts'
import { isBlank } from './response.ts'

type Fetched = Pick<InputRecord, 'payload' | 'fault'>

export function pollingLane(endpoint: Endpoint, setup: CarrierSetup, intervalMs: number): Lane {
  const { name, log, drainTimeoutMs = 0 } = setup
  const queue: InputRecord[] = []
  let position = 0
  function add(fetched: readonly Fetched[]): void {
    const timestamp = Date.now()
    for (const record of fetched) queue.push({ ...record, position: ++position, timestamp })
  }

  async function* batches(stop: AbortSignal): AsyncGenerator<Batch> {
    // The server may already have handed events to a poll that is under way, so a stop waits a while for its answer.
    const cancel = new AbortController()
    onAbort(stop, () => setTimeout(() => cancel.abort(), drainTimeoutMs / 2).unref())
    const progress = new Condition()
    let [failures, nextAt, given, acknowledged] = [0, 0, 0, 0]
    let overflow: BrokenResponse | undefined
    for (;;) {
      while (queue.length > 0) {
        const number = ++given
        const ack = async (): Promise<void> => {
          acknowledged = number
          progress.notify()
        }
        yield { records: takeBatch(queue), ack }
      }
      // A crash loses what has been fetched and is not durable yet, so that is never more than one poll.
      while (acknowledged < given && !stop.aborted) await progress.wait(stop)
      if (overflow) {
        const hint = 'the rest of that poll is lost; have the URL ask for fewer events, and start the policy again'
        throw new PdpaError('lane-stopped', overflow.message, { hint })
      }
      if (nextAt > performance.now()) await pause(nextAt - performance.now(), stop)
      if (stop.aborted) return
      nextAt = performance.now() + intervalMs
      try {
        add(recordsIn(await endpoint.poll(cancel.signal), setup))
        if (failures > 0) log.info('working again')
        failures = 0
      } catch (error) {
        if (!(error instanceof CallFailure)) throw error
        if (error instanceof BrokenResponse) add(remainsOf(error, setup))
        if (error instanceof BrokenResponse && error.kind === 'rejected') overflow = error
        else if (failures % 10 === 0 && !stop.aborted) log.warn(`${error.message}; trying again`)
        nextAt = Math.max(nextAt, performance.now() + Math.max(backoff(failures++), error.retryAfterMs ?? 0))
      }
    }
  }
  return { name, revoked: NEVER_REVOKED, volatile: true, batches }
}

/** A JSON array, or a body that is too long for one record, is cut into its events, so that each fares on its own. */
function recordsIn({ headers, body }: HttpResponse, setup: CarrierSetup): Fetched[] {
  const { protocol, encoding, createFramer } = setup
  try {
    const bytes = decompressed(body, headers, MAX_POLL_BYTES)
    const isArray = protocol === 'JSON' && /^\s*\[/.test(bytes.toString('utf8', 0, 256))
    if (isArray || (bytes.length > MAX_EVENT_BYTES && protocol !== 'AVRO')) {
      const cut = createRecordCutter(createFramer(), bytes, charsetIn(headers) ?? encoding)
      return [...cut(bytes), ...cut()]
    }
    const payload = payloadIn(bytes, headers, setup)
    return isBlank(payload) ? [] : [{ payload }]
  } catch (error) {
    if (!(error instanceof BadBody)) throw error
    return [{ payload: payloadOf(body), fault: error.message }]
  }
}

/** The events that arrived whole are run. The last one may have been cut off, and its letter tells of the break. */
function remainsOf({ response, message }: BrokenResponse, setup: CarrierSetup): Fetched[] {
  const records = recordsIn(response, setup)
  const last = records.pop()
  // The server of a long poll may send its headers, and blanks, long before it has an event.
  if (!last && response.headers['content-length'] === undefined) return []
  return [...records, { payload: last?.payload ?? null, fault: `the poll broke off here: ${message}` }]
}
