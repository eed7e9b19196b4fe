// The decision log's records. Each holds all that its execution depended on, so that it can be run again.
// They are stored data, so their form may only grow.

import { createHash } from 'node:crypto'
import type { LaneTime } from '../../context/time/lane-time.ts'
import type { AlbumView, Write } from '../../context/transaction.ts'
import type { Step } from '../../engine/plan.ts'
import type { Resumption } from '../../engine/run-policy.ts'
import type { Execution, Surroundings } from '../../logic/execution.ts'
import { writeModelDocument } from '../../model/formats/write-apex-json.ts'
import type { Model } from '../../model/model.ts'
import { mapTableSources } from '../../model/table-files.ts'
import { createJsonWriter } from '../../protocols/json/encode.ts'
import { type ByteWriter, type Literal, literal } from '../../text/byte-writer.ts'
import { payloadToJson } from '../../text/payload.ts'
import { type KeptNames, keptHeaders, keptProperties } from '../../text/withholding.ts'
import type { EventType, PolicyEvent } from '../../values/events.ts'
import { oncePer } from '../../values/memo.ts'
import { createMask, MASKED, type Mask } from './decision-mask.ts'
import { timeInDecision } from './decision-time.ts'
import { extrasOf } from './extras.ts'
import type { DecisionSpec, Extras, JobRecord, Origin, PolicySpec } from './job.ts'

export const DECISION_FORMAT = 1

/** What is known once the execution has ended. */
export interface Decision {
  readonly execution: Execution
  readonly record: JobRecord
  readonly path: readonly Step[]
  readonly views: readonly AlbumView[]
  readonly writes: readonly Write[]
  readonly outputs: readonly PolicyEvent[]
  readonly failure: string | undefined
  readonly origin: Origin | undefined
  readonly lane: LaneTime | undefined
}

const hashOf = (value: unknown): string => createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 16)

/** The same for models that decide alike, whatever their format, their descriptions and the rows of their tables. */
function modelHash(model: Model): string {
  return hashOf(
    writeModelDocument({ ...mapTableSources(model, (from) => ({ ...from, text: undefined })), keyInfo: [] }),
  )
}

/** Only a hash, since parameters may be secrets. */
function parametersHash({ taskParameters }: PolicySpec['engine']): string | undefined {
  return taskParameters.length > 0
    ? hashOf(taskParameters.map(({ key, value, taskId }) => [key, value, taskId]))
    : undefined
}

/** Output leaves out the null members of a Java map, but logic can tell that they were there. */
export function withNulls(event: EventType): EventType {
  return {
    ...event,
    fields: event.fields.map((field) => ({
      ...field,
      type: { ...field.type, toJson: field.type.toJsonWithNulls ?? field.type.toJson },
    })),
  }
}

const quote = JSON.stringify
const [COMMA, COLON, CLOSE_LIST, CLOSE] = [0x2c, 0x3a, 0x5d, 0x7d]
const [ID, PATH, OUTPUTS, KEY] = [literal('],"id":'), literal(',"path":['), literal(',"outputs":['), literal(',"key":')]
const [CONTEXT, READ, WRITTEN] = [literal(',"context":{'), literal(':{"read":{'), literal(',"written":{')]

/** How the events of one type are logged. */
interface EventForm {
  /** The text before the event. */
  readonly head: Literal
  readonly masked: (values: unknown[]) => PolicyEvent
}

/** Writes a record in two parts. Most of a record is the same as in others, and each such part is encoded once. */
export class DecisionWriter {
  readonly #head: string
  readonly #sample: number
  readonly #logsTimes: boolean
  readonly #mask: Mask
  readonly #kept: KeptNames | undefined
  readonly #albumNames: ReadonlyMap<string, string>
  readonly #writeFields = createJsonWriter({ parameters: {}, eventNames: [], headers: false })
  readonly #outputForm: (type: EventType) => EventForm
  readonly #triggerForm = oncePer((type: EventType) => ({
    head: literal(`,"trigger":${quote(type.name)},"event":`),
    masked: this.#mask.event(withNulls(type)),
  }))
  readonly #batchHead = oncePer(({ now, seed }: Surroundings) =>
    literal(`${this.#head},"time":${now},"seed":[${seed},`),
  )
  readonly #sourceHead = oncePer(({ input, lane }: Origin) =>
    literal(`,"source":${quote({ input, lane }).slice(0, -1)},"position":`),
  )
  readonly #stepText = oncePer((step: Step) => literal(quote(step)))

  constructor(
    { policy, version, sample, mask, kept }: DecisionSpec,
    spec: PolicySpec,
    albums: ReadonlyMap<string, string>,
  ) {
    const masked = mask.length > 0 ? mask : undefined
    const head = {
      format: DECISION_FORMAT,
      policy,
      version,
      model: modelHash(spec.model),
      parameters: parametersHash(spec.engine),
      mode: spec.dryRun,
      masked,
    }
    this.#head = quote(head).slice(0, -1)
    this.#sample = sample
    this.#logsTimes = spec.readsTimes
    this.#mask = createMask(mask)
    this.#kept = kept
    this.#albumNames = albums
    this.#outputForm = oncePer((type: EventType) => {
      const to = spec.outputs
        .filter(({ filter, service }) => !service && (filter?.test(type.name) ?? true))
        .map(({ name }) => name)
      return { head: literal(`{"name":${quote(type.name)},"to":${quote(to)},"event":`), masked: this.#mask.event(type) }
    })
  }

  /** Goes by the id, so that a request and its replies are logged together, and a repeated pass chooses alike. */
  samples(executionId: number): boolean {
    return (Math.imul(executionId, 0x9e3779b1) >>> 0) / 2 ** 32 < this.#sample
  }

  /**
   * Comes before the logic, which can change its trigger. The nonce sets the execution's random numbers apart: it is
   * the id, unless the execution has its request's.
   */
  begin(
    out: ByteWriter,
    { surroundings, id }: Execution,
    nonce: number,
    { type, values }: PolicyEvent,
    resumed?: Resumption,
  ): void {
    out.literal(this.#batchHead(surroundings))
    out.integer(nonce)
    out.literal(ID)
    out.integer(id)
    this.#writeEvent(out, this.#triggerForm(type), values)
    if (!resumed) return
    const { state, trigger } = resumed
    out.text(`,"resumed":{"policy":${quote(state.policy)},"state":${quote(state.name)}`)
    this.#writeEvent(out, this.#triggerForm(trigger.type), trigger.values)
    out.byte(CLOSE)
  }

  end(out: ByteWriter, { execution, record, path, views, writes, outputs, failure, origin, lane }: Decision): void {
    const inherits = record.origin?.inherits
    const { headers, timestamp } = execution.details ?? {}
    if (headers || timestamp)
      out.text(`,"record":${this.#mask.json(quote({ ...keptHeaders(headers, this.#kept), timestamp }))}`)
    if (inherits?.properties)
      out.text(`,${this.#mask.json(quote(keptProperties(inherits.properties, this.#kept))).slice(1, -1)}`)
    out.literal(PATH)
    for (let index = 0; index < path.length; index++) {
      if (index > 0) out.byte(COMMA)
      out.literal(this.#stepText(path[index] as Step))
    }
    out.byte(CLOSE_LIST)
    for (const view of views) {
      if (view === views[0]) out.literal(CONTEXT)
      this.#writeAlbum(out, view, writes)
      out.byte(view === views.at(-1) ? CLOSE : COMMA)
    }
    if (this.#logsTimes) out.text(`,"eventTime":${execution.time}`)
    if (lane) out.text(timeInDecision(lane, failure === undefined, this.#mask))
    if (execution.outRecord && outputs.length > 0)
      out.text(`,"outRecord":${this.#recordText(extrasOf(execution, null))}`)
    out.literal(OUTPUTS)
    for (let index = 0; index < outputs.length; index++) {
      const { type, values, record, call } = outputs[index] as PolicyEvent
      if (index > 0) out.byte(COMMA)
      const form = this.#outputForm(type)
      const head = call && literal(`{"name":${quote(type.name)},"to":${quote([call.service])},"call":true,"event":`)
      this.#writeEvent(out, head ? { ...form, head } : form, values)
      if (record) out.text(`,"record":${this.#recordText(record)}`)
      out.byte(CLOSE)
    }
    out.byte(CLOSE_LIST)
    if (failure !== undefined) out.text(`,"failure":${quote(failure)}`)
    if (origin) this.#writeSource(out, origin, record)
    out.byte(CLOSE)
  }

  #writeEvent(out: ByteWriter, { head, masked }: EventForm, values: unknown[]): void {
    out.literal(head)
    const start = out.length
    try {
      this.#writeFields(out, masked(values))
    } catch {
      // The execution fails for the same reason, and the record gives that.
      out.length = start
      out.text('null')
    }
  }

  #writeSource(out: ByteWriter, origin: Origin, { position, key }: JobRecord): void {
    out.literal(this.#sourceHead(origin))
    out.integer(position)
    if (key !== undefined) {
      const shown = this.#mask.hides('key') ? MASKED : payloadToJson(key)
      out.literal(KEY)
      if (typeof shown === 'string') out.quoted(shown)
      else out.text(quote(shown))
    }
    out.byte(CLOSE)
  }

  #recordText({ key: given, headers: all }: Pick<Extras, 'key' | 'headers'>): string {
    const { headers, withheldHeaders = [] } = keptHeaders(all, this.#kept)
    const withheld = Object.fromEntries(withheldHeaders.map((name) => [name, MASKED]))
    return this.#mask.json(quote({ key: given ?? null, headers: { ...headers, ...withheld } }))
  }

  #writeAlbum(out: ByteWriter, { album, items, size, keys }: AlbumView, writes: readonly Write[]): void {
    const name = this.#albumNames.get(album) ?? album
    out.quoted(name)
    if (this.#mask.hides(name)) {
      out.text(`:"${MASKED}"`)
      return
    }
    out.literal(READ)
    this.#writeItems(out, items)
    if (size !== undefined) out.text(`,"size":${size}${keys ? `,"keys":${quote(keys)}` : ''}`)
    out.literal(WRITTEN)
    const written = writes.filter((write) => write.album === album)
    this.#writeItems(out, written)
    out.byte(CLOSE)
  }

  #writeItems(out: ByteWriter, items: AlbumView['items']): void {
    for (const item of items) {
      if (item !== items[0]) out.byte(COMMA)
      out.quoted(item.key)
      out.byte(COLON)
      out.text(item.text === null ? 'null' : this.#mask.item(item.text))
    }
    out.byte(CLOSE)
  }
}
