// What a pass leaves to be done once it is committed: messages to send, and dead letters to keep.
import { createHash } from 'node:crypto'
import { type InputRecord, type Message, messageId, type OutputCarrier, type Records } from '../../carriers/carrier.ts'
import { asCloudEvent, type CloudEventForm } from '../../carriers/cloud-events.ts'
import { blockFor, numberedBlock } from '../../carriers/event-block.ts'
import { withAllValues } from '../../text/headers.ts'
import { bytesOf, type Payload } from '../../text/payload.ts'
import { RecordBlock } from '../../text/record-block.ts'
import { withTraceContext } from '../../text/trace-context.ts'
import { type DeadLetter, deadLetter, type LetterHead } from '../dead-letters/letter.ts'
import { createBlockReader } from '../thread/emitter.ts'
import { type Continuation, type Inheritance, type Pass, type Staging, timerInput } from '../thread/job.ts'

/** A record from a carrier, or one that has come back: a reply, the news of a failure, or a redriven letter. */
export interface Arrival extends InputRecord {
  /** Set if it has come back. */
  readonly origin?: {
    /** The id of the message or the letter that it stems from. */
    readonly request: string
    readonly inherits: Inheritance | undefined
    /** How many requests lie between this record and the carrier's. */
    readonly depth: number
    readonly staged?: Staging | undefined
  }
  /** Set if it is a service's reply. One that does not fit is a failure of the call, so its dead letter is this request. */
  readonly replyTo?: Outgoing | undefined
}

/** Records of one input that are to be run. */
export interface Arrivals {
  readonly input: string
  readonly records: Records<Arrival>
  /** As in `Batch`. */
  readonly identity?: string | undefined
  /** If there are no records: the position to give the timers that fire. */
  readonly position?: number | undefined
  /** Set if they have come back, and belong to the transaction of a step without records. */
  readonly tick?: number | undefined
}

export interface Outgoing extends Message {
  /** Set if it is the request of a state's call. */
  readonly resume?: Continuation | undefined
  /** Of the record that led to it. Only a message that is followed by itself has this, as each call is. */
  readonly source?:
    | { readonly key: Payload | undefined; readonly depth: number; readonly time?: number | undefined }
    | undefined
}

export interface Effects {
  readonly messages: readonly (readonly [output: string, messages: readonly Outgoing[]])[]
  readonly deadLetters: readonly DeadLetter[]
  /** Dead letters that have been redriven, and are still to be run. */
  readonly redriven?: readonly Arrivals[] | undefined
  /** The requests whose replies led to this. They must not be made again. */
  readonly answered: readonly string[]
  /** Timers have no offset to say that their effects are delivered. So a step without records has a number, which rises. */
  readonly tick?: number | undefined
}

/** How the events for one output become messages. */
export interface OutputForm {
  readonly name: string
  readonly key: 'handler' | 'input' | 'field'
  /** True if each message needs its `source`, since it is a call, or something may come back for it. */
  readonly followed?: boolean | undefined
  /** True for the decision log. Which executions it samples differs from run to run, so it must not count in others' ids. */
  readonly isLog?: boolean
  /** True if a dry run sends it nothing. */
  readonly withheld?: boolean
  /** Added to each message's own. */
  readonly headers?: Readonly<Record<string, string>> | undefined
  readonly cloudEvents?: CloudEventForm | undefined
  /** As its carrier says. */
  readonly takes?: OutputCarrier['takes']
  readonly onlyAnswers?: boolean | undefined
}

/** Where a lane's records come from, and where their events go. */
export interface Route extends LetterHead {
  readonly outputs: readonly OutputForm[]
  /** The output whose events for a record answer it. */
  readonly peer?: string | undefined
}

const digest = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 24)

/** Returns a function that names a record's messages, one after another. A record that is read again gives the same ids. */
function createNaming(prefix: string): (record: Arrival) => Pick<Message, 'origin' | 'nth'> {
  let [last, origin, nth]: [Arrival | undefined, string, number] = [undefined, prefix, 0]
  return (record) => {
    nth = record === last ? nth + 1 : 0
    if (nth === 0)
      origin =
        (record as Partial<Firing>).id ??
        (record.origin ? digest(record.origin.request) : record.part ? `${prefix}.${record.part}` : prefix)
    last = record
    return { origin, nth }
  }
}

/** A timer that has fired, in the form of a record of its input. */
interface Firing extends Arrival {
  readonly input: string
  /** It fires once, so this need not be the same in another run. */
  readonly id: string
}

/** Returns the function that gives the record or the timer with a `source` of the pass, and always the same object. A timer has the position of the record before which it fired, or else `next`. */
export function sourcesOf(
  { time }: Pass,
  records: Records<Arrival>,
  operation: string,
  next: number,
): (source: number) => Arrival {
  const made: Arrival[] = []
  const firings = (time?.fired ?? []).map(({ name, key, at, fields, before, trace: headers }, index): Firing => {
    const position = records.at(before)?.position ?? next
    return {
      input: timerInput(name),
      id: `${operation}.${index}`,
      payload: fields,
      key,
      headers,
      timestamp: at,
      position,
    }
  })
  const recordAt = (row: number): Arrival => (made[row] ??= records.at(row) as Arrival)
  return (source) => (source < 0 ? (firings[~source] as Firing) : recordAt(source))
}

/** Also returns the record behind each message that has a `source`. */
export function effectsOf(
  pass: Pass,
  { input, records, identity, tick }: Arrivals,
  recordAt: (source: number) => Arrival,
  route: Route,
  operation: string,
): { readonly effects: Effects; readonly recordOf: ReadonlyMap<Outgoing, Arrival> } {
  const { blocks, outputs, lengths, sources, executionIds, times, extras } = pass.emitted
  const prefix = identity === undefined ? operation : digest(`${route.policy}@${identity}`)
  const [nameMessage, nameLogged, nameLetter] = [createNaming(prefix), createNaming(prefix), createNaming(prefix)]
  const log = route.outputs.findIndex(({ isLog }) => isLog)
  const hasFired = Boolean(pass.time?.fired.length)
  const first: Arrival | undefined = records.at(0) ?? (hasFired ? recordAt(~0) : undefined)
  if (!first) return { effects: { messages: [], deadLetters: [], answered: [] }, recordOf: new Map() }
  // Someone waits for all that comes of such a record.
  const isAwaited = first.answer !== undefined || first.origin !== undefined
  // A block has no room for headers, for a key that logic chose, or for the gap that compaction can leave between two offsets.
  const fits = extras.size === 0 && !hasFired && (records.at(-1) as Arrival).position - first.position < 2 ** 31
  const plain = fits && records instanceof RecordBlock && !records.data.traced ? records : undefined
  const targets = route.outputs.map((form, output) => {
    const [followed, bytes] = [isAwaited || form.followed === true, blocks[output] ?? new Uint8Array()]
    const messages: Outgoing[] = []
    if (form.withheld || bytes.length === 0) return { form, messages }
    const whole = { nth: 0, payload: bytes.subarray(0, -1), headers: undefined, executionId: 0, properties: undefined }
    if (!followed && form.takes === 'lines' && !form.cloudEvents) {
      const block = numberedBlock(
        blocks.length === 1 ? lengths : lengths.filter((_, event) => outputs[event] === output),
      )
      messages.push({ ...whole, origin: operation, position: first.position, key: undefined, block })
    } else if (!followed && form.takes === 'blocks' && plain && !form.headers) {
      const [key, block] = [
        form.key === 'handler' ? form.name : undefined,
        blockFor(output, pass.emitted, plain, form.key === 'input', form.isLog ? -1 : log),
      ]
      messages.push({ ...whole, origin: prefix, position: first.position, key, lane: route.lane, block })
      // A message that is followed by itself may wait long, and must not keep all of these bytes in memory.
    } else return { form, messages, followed, read: createBlockReader(bytes, { copies: followed }) }
    return { form, messages }
  })

  const recordOf = new Map<Outgoing, Arrival>()
  for (let index = targets.some(({ read }) => read) ? 0 : outputs.length; index < outputs.length; index++) {
    const { form, followed, read, messages } = targets[outputs[index] as number] as (typeof targets)[number]
    const record = recordAt(sources[index] as number)
    const amongAll = log < 0 ? undefined : nameLogged(record)
    const { origin, nth } = (form.isLog && amongAll) || nameMessage(record)
    if (!read) continue
    const payload = read(lengths[index] as number)
    // Nobody waits for the answer to a timer.
    if (form.onlyAnswers && 'id' in record) continue
    const [extra, time] = [extras.get(index), times[index] as number]
    const key = keyOf(form, extra?.key, record)
    const own = extra?.headers && withAllValues(extra.headers, record.headers)
    const bare: Outgoing = {
      origin,
      nth,
      payload,
      key,
      lane: key === undefined ? route.lane : undefined,
      headers: withTraceContext(form.headers ? { ...own, ...form.headers } : own, extra?.trace ?? record.headers),
      executionId: executionIds[index] as number,
      properties: extra?.properties,
      resume: extra?.resume,
      position: record.position,
      source: followed
        ? { key: record.key, depth: record.origin?.depth ?? 0, time: Number.isNaN(time) ? undefined : time }
        : undefined,
    }
    const message = form.cloudEvents ? asCloudEvent(bare, extra?.attributes, form.cloudEvents, route.policy) : bare
    messages.push(message)
    if (followed) recordOf.set(message, record)
  }

  const deadLetters = pass.rejections.map(({ source, stage, cause, payload, time }) => {
    const record = recordAt(source)
    const { replyTo } = record
    if (replyTo?.resume && stage === 'decode') return undelivered(replyTo, replyTo.resume.service, cause, route)
    const { origin, nth } = nameLetter(record)
    const id = messageId({ origin: `${origin}-dead`, position: record.position, nth })
    const event = { ...record, ...record.origin?.inherits, payload: payload ?? record.payload, eventTime: time }
    return deadLetter(route, event, { id, input: (record as Partial<Firing>).input ?? input, stage, cause })
  })
  const messages = targets.flatMap(({ form, messages }) =>
    messages.length > 0 ? [[form.name, messages] as const] : [],
  )
  const answered = first.origin ? Array.from(records, ({ origin }: Arrival) => origin?.request ?? '') : []
  return { effects: { messages, deadLetters, answered, tick }, recordOf }
}

function keyOf(output: OutputForm, chosen: string | undefined, { key }: Arrival): Payload | undefined {
  if (chosen === undefined) return output.key === 'handler' ? output.name : output.key === 'input' ? key : undefined
  // Logic sees a key that is not text in Base64. If it passes that on, it means the bytes.
  return typeof key === 'object' && chosen === bytesOf(key).toString('base64') ? key : chosen
}

/** A call has no key of its own, and a redriven one needs its record's for the reply. */
export function undelivered(
  message: Outgoing,
  output: string,
  cause: string,
  head: LetterHead,
  isCall = message.resume !== undefined,
): DeadLetter {
  const { key, source } = message
  const event = { ...message, key: isCall ? source?.key : key, eventTime: source?.time }
  return deadLetter(head, event, { id: messageId(message), stage: 'deliver', output, cause })
}
