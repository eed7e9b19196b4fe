// `pdpa eval` as a function: text in and out, and context in memory.
import { Readable } from 'node:stream'
import pLimit from 'p-limit'
import type { Batch, InputRecord } from '../carriers/carrier.ts'
import { readEvents } from '../cli/event-files.ts'
import { loadSubject, readingOf } from '../cli/subject.ts'
import { messageOf, PdpaError } from '../errors/errors.ts'
import { createLog } from '../ops/log.ts'
import { createJsonFramer } from '../protocols/json/frame.ts'
import { openContext } from '../runtime/in-memory/context.ts'
import { countEvents, type LocalPolicy, loadLocally } from '../runtime/in-memory/policy.ts'
import { runInMemory } from '../runtime/in-memory/run-records.ts'
import { createRecordCutter } from '../text/cut-records.ts'
import { fileEncoding } from '../text/decode.ts'
import { writeJson } from '../values/json-values.ts'

export interface Decision {
  /** The output events as JSON text, which keeps long integers exact. A failure event is one of them. */
  readonly outputs: readonly string[]
  /** Why the event could not be decoded, or its execution failed. Empty if all went well. */
  readonly errors: readonly string[]
}

export interface Engine {
  /**
   * Runs an event, or several: an object, an array, or the text or bytes of any file that `pdpa eval` reads. Calls run
   * one at a time, in the order in which they were made, and each includes all that it feeds back.
   */
  evaluate(event: string | Uint8Array | object): Promise<Decision>
}

export interface EngineOptions {
  /** The name of events that carry none. It is needed only if several events start the model. */
  readonly eventName?: string
  /** Whether events are read and written with APEX's headers, such as their name, or as only their fields. */
  readonly headers?: boolean
}

type Batches = AsyncIterable<Pick<Batch<readonly InputRecord[]>, 'records'>> | [{ records: readonly InputRecord[] }]

/** Finding out by decoding an event that has none costs an exception. A backslash may spell the word with an escape. */
const MAY_HAVE_NAME = /name|\\/i

const readFile = (bytes: Buffer, encoding?: string): Batches =>
  readEvents({ name: 'the events', stream: Readable.from([bytes]), isFile: true }, encoding)

/** One short line of JSON is the usual case, and setting up a stream for it would cost more than running it. */
function readText(text: string): Batches {
  const bytes = Buffer.from(text)
  if (!/^\{.{0,65536}$/.test(text)) return readFile(bytes)
  const cut = createRecordCutter(createJsonFramer(), bytes, undefined)
  return [{ records: [...cut(bytes), ...cut()] }]
}

/**
 * Compiles a model in any format, or a config or TOSCA policy that has one, and runs it on the calling thread with its
 * context in memory. If the file is wrong, the error's message lists every problem.
 */
export async function loadEngine(file: string, options: EngineOptions = {}): Promise<Engine> {
  const subject = await loadSubject(file, {})
  const reading = readingOf(options, subject.model)
  const usual = await loadLocally(subject, reading)
  // Where headers are left out only by default, an event that has its name is still answered with them.
  const named =
    !reading.headers && options.headers === undefined && (await loadLocally(subject, { headers: true, eventNames: [] }))
  const [context, log, inTurn] = [await openContext(usual.model), createLog(subject.settings.logLevel), pLimit(1)]

  async function run(batches: Batches): Promise<Decision> {
    const [outputs, errors]: [string[][], string[][]] = [[], []]
    let policy: LocalPolicy | undefined
    try {
      for await (const { records } of batches) {
        const first = records[0]?.payload
        policy ??=
          named && typeof first === 'string' && MAY_HAVE_NAME.test(first) && countEvents(named, first) > 0
            ? named
            : usual
        const done = await runInMemory(policy, context, records, log)
        outputs.push(done.outputs)
        errors.push(done.problems.map(({ cause }) => cause))
      }
    } catch (error) {
      if (!(error instanceof PdpaError)) throw error
      errors.push([error.message])
    }
    return { outputs: outputs.flat(), errors: errors.flat() }
  }

  return {
    async evaluate(event) {
      // The event is copied at once, since its owner may change it while the call waits for its turn.
      if (event instanceof Uint8Array) return inTurn(run, readFile(Buffer.from(event), fileEncoding()))
      try {
        return inTurn(run, readText(typeof event === 'string' ? event : writeJson(event)))
      } catch (error) {
        return { outputs: [], errors: [messageOf(error)] }
      }
    },
  }
}
