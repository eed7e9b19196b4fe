// Makes steps of a file of events.
import { isUtf8 } from 'node:buffer'
import { Readable } from 'node:stream'
import { PdpaError } from '../../errors/errors.ts'
import { createJsonWriter } from '../../protocols/json/encode.ts'
import type { Decoder } from '../../protocols/protocol.ts'
import { type Form, loadLocally, type Subject } from '../../runtime/in-memory/policy.ts'
import { withNulls } from '../../runtime/thread/decision.ts'
import { ByteWriter } from '../../text/byte-writer.ts'
import type { Payload } from '../../text/payload.ts'
import type { PolicyEvent } from '../../values/events.ts'
import type { TrialStep } from '../api.ts'
import type { Commands } from '../commands.ts'
import { MAX_STEPS } from './trial.ts'

/** Each is read as `eval` would. One that cannot be is sent as the fields of `event`, so that its step says what is wrong. */
export async function stepsOf(
  bytes: Buffer,
  event: string,
  subject: Subject,
  commands: Commands,
): Promise<TrialStep[]> {
  const decode = await decoderFor(subject, commands.readingOf(subject))
  const write = createJsonWriter({ parameters: {}, eventNames: [], headers: false })
  const out = new ByteWriter()

  function stepOf(one: PolicyEvent): TrialStep {
    out.clear()
    write(out, { ...one, type: withNulls(one.type) })
    return { event: one.type.name, fields: out.toString() }
  }

  function read(payload: Payload): TrialStep[] {
    try {
      return decode(payload, () => true).flatMap((one) => (one ? stepOf(one) : []))
    } catch (error) {
      // Bytes that are no text cannot be shown in a step.
      if (typeof payload !== 'string' && !isUtf8(payload)) throw error
      return [{ event, fields: String(payload) }]
    }
  }

  const steps: TrialStep[] = []
  for await (const { records } of commands.readEvents('the events', Readable.from([bytes]))) {
    for (const { payload } of records) steps.push(...read(payload ?? ''))
    if (steps.length > MAX_STEPS)
      throw new PdpaError('bad-input', `that is more than ${MAX_STEPS} events`, { hint: 'for more, use "pdpa eval"' })
  }
  if (steps.length === 0) throw new PdpaError('bad-input', 'there is no event in it', { hint: 'give JSON objects' })
  return steps
}

async function decoderFor(subject: Subject, form: Form): Promise<Decoder> {
  const { inputs } = await loadLocally({ ...subject, config: undefined }, form)
  return inputs[0]?.decode as Decoder
}
