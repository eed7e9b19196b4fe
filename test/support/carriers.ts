// Opens carriers as the runtime does, without a runtime.
import { setMaxListeners } from 'node:events'
import { expect, onTestFinished } from 'vitest'
import type {
  Batch,
  CallCarrier,
  CarrierSetup,
  InputCarrier,
  InputRecord,
  Message,
} from '../../src/carriers/carrier.ts'
import { loadCarrier } from '../../src/carriers/carriers.ts'
import { schemaProblems } from '../../src/config/json-schema.ts'
import { loadProtocol } from '../../src/protocols/protocols.ts'
import { recordingLog } from './log.ts'
import { unique } from './services.ts'

export const NEVER = new AbortController().signal
setMaxListeners(0, NEVER)

async function setupFor(label: string, parameters: object, more: Partial<CarrierSetup>): Promise<CarrierSetup> {
  expect(schemaProblems(`carriers/${label.toLowerCase()}`, parameters)).toEqual([])
  return {
    name: unique('handler'),
    parameters,
    log: recordingLog(),
    fileRoot: '.',
    javaProperties: {},
    protocol: 'JSON',
    createFramer: (await loadProtocol('JSON')).createFramer,
    peerParameters: undefined,
    peerTimeoutMs: undefined,
    ...more,
  }
}

export async function openInput(label: string, parameters: object, more: Partial<CarrierSetup> = {}) {
  const input = await (await loadCarrier(label)).openInput(await setupFor(label, parameters, more))
  onTestFinished(() => input.close())
  return input
}

export async function openOutput<T = CallCarrier>(label: string, parameters: object, more: Partial<CarrierSetup> = {}) {
  const output = await (await loadCarrier(label)).openOutput(await setupFor(label, parameters, more))
  onTestFinished(() => output.close())
  return output as T
}

export function message(payload: Message['payload'], more: Partial<Message> = {}): Message {
  const unset = { key: undefined, headers: undefined, properties: undefined }
  return { origin: 'commit', position: 7, nth: 0, executionId: 1, payload, ...unset, ...more }
}

/** The batches of an input that has one lane, to be taken one by one. */
export async function batchesOf(input: InputCarrier, stop: AbortSignal) {
  const { value: lane } = await input.lanes(stop)[Symbol.asyncIterator]().next()
  return recordsOf(lane.batches(stop))
}

/** Acknowledges a batch when the next is asked for. */
export async function* recordsOf(batches: AsyncIterable<Batch>) {
  for await (const { records, ack } of batches) {
    yield records
    await ack()
  }
}

/** Reads every lane and answers whoever waits. `stop` resolves when the lanes have ended. */
export function consume(input: InputCarrier) {
  const records: InputRecord[] = []
  const stopping = new AbortController()
  const { signal } = stopping

  async function readLanes() {
    const reading = []
    for await (const lane of input.lanes(signal)) reading.push(read(lane))
    await Promise.all(reading)
  }
  async function read(lane) {
    await lane.log?.start(await lane.log.begin())
    for await (const { records: batch, ack } of lane.batches(signal)) {
      if (!lane.log) await ack()
      records.push(...batch)
      for (const { answer } of batch) answer?.({ reply: '{}' })
    }
  }

  const ended = readLanes()
  function stop() {
    stopping.abort()
    return ended
  }
  onTestFinished(stop)
  return { records, payloads: () => records.map(({ payload }) => payload), stop }
}
