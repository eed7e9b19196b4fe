// The decision log's records. Each holds all that its execution depended on, so that it can be run again.
// They are stored data, so their form may only grow.
import { createHash } from 'node:crypto'
import type { AlbumView, Write } from '../../context/transaction.ts'
import type { Step } from '../../engine/run-policy.ts'
import { keptHeaders } from '../../errors/secrets.ts'
import type { Execution, Surroundings } from '../../logic/execution.ts'
import { writeModelDocument } from '../../model/formats/write-apex-json.ts'
import type { Model } from '../../model/model.ts'
import { createJsonEncoder } from '../../protocols/json/encode.ts'
import { keepingNulls } from '../../values/built-in-types.ts'
import type { EventType, PolicyEvent } from '../../values/events.ts'
import { writeJson } from '../../values/json-values.ts'
import { memoize, oncePer } from '../../values/memo.ts'
import { createMask, MASKED, type Mask } from './decision-mask.ts'
import { extrasOf } from './extras.ts'
import type { DecisionSpec, Inheritance, PolicySpec } from './job.ts'

export const DECISION_FORMAT = 1

export interface Decision {
  readonly execution: Execution
  /** Sets its random numbers apart. It is the execution's id, unless it has its request's. */
  readonly nonce: number
  readonly inherits: Inheritance | undefined
  /** From `writeTrigger`, before logic could change it. */
  readonly trigger: string
  readonly path: readonly Step[]
  readonly views: readonly AlbumView[]
  readonly writes: readonly Write[]
  readonly outputs: readonly PolicyEvent[]
  readonly failure: string | undefined
}

const hashOf = (value: unknown): string => createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 16)

/** The same for models that decide alike, whatever their format and their descriptions. */
export function modelHash(model: Model): string {
  return hashOf(writeModelDocument({ ...model, keyInfo: [] }))
}

/** Only a hash, since parameters may be secrets. */
function parametersHash({ taskParameters }: PolicySpec['engine']): string | undefined {
  return taskParameters.length > 0
    ? hashOf(taskParameters.map(({ key, value, taskId }) => [key, value, taskId]))
    : undefined
}

/** Output leaves out the null members of a Java map, but logic can tell that they were there. */
function asLogged(event: EventType): EventType {
  return { ...event, fields: event.fields.map((field) => ({ ...field, type: keepingNulls(field.type) })) }
}

const quote = JSON.stringify

/** A model's names hold nothing that JSON would escape. */
const writeStep = ({ policy, state, task, output }: Step): string =>
  `{"policy":"${policy}","state":"${state}","task":"${task}","output":"${output}"}`

/** `Array.join` would copy each text, and the whole record is copied once more anyway. */
function joined<T>(items: readonly T[], write: (item: T) => string): string {
  let text = ''
  for (const item of items) text += text === '' ? write(item) : `,${write(item)}`
  return text
}

/** V8 keeps a text's many parts until something reads it, and a batch of those keeps the garbage collector busy. */
function flattened(text: string): string {
  Number(text)
  return text
}

export class DecisionWriter {
  readonly #head: string
  readonly #sample: number
  readonly #mask: Mask
  readonly #albumNames: ReadonlyMap<string, string>
  readonly #triggerType = memoize(asLogged)
  readonly #encode = createJsonEncoder({ parameters: {}, eventNames: [], headers: false })
  readonly #outputHead: (type: EventType) => string
  /** A batch's records share these, and printing numbers is much of what a record costs. */
  readonly #batchHead = oncePer(({ now, seed }: Surroundings) => `${this.#head},"time":${now},"seed":[${seed},`)

  constructor({ policy, version, sample, mask }: DecisionSpec, spec: PolicySpec, albums: ReadonlyMap<string, string>) {
    const masked = mask.length > 0 ? mask : undefined
    const head = {
      format: DECISION_FORMAT,
      policy,
      version,
      model: modelHash(spec.model),
      parameters: parametersHash(spec.engine),
      mode: spec.rehearsal,
      masked,
    }
    this.#head = quote(head).slice(0, -1)
    this.#sample = sample
    this.#mask = createMask(mask)
    this.#albumNames = albums
    this.#outputHead = oncePer(({ name }: EventType) => {
      const to = spec.outputs.filter(({ filter }) => filter?.test(name) ?? true).map((output) => output.name)
      return `{"name":${quote(name)},"to":${quote(to)},"event":`
    })
  }

  /** Goes by the id, so that a request and its replies are logged together, and a repeated pass chooses alike. */
  samples(executionId: number): boolean {
    return (Math.imul(executionId, 0x9e3779b1) >>> 0) / 2 ** 32 < this.#sample
  }

  /** Its members of the record. */
  writeTrigger({ type, values }: PolicyEvent): string {
    const event = this.#writeEvent({ type: this.#triggerType(type), values, exceptionMessage: undefined })
    return `"trigger":"${type.name}","event":${event}`
  }

  #writeEvent(event: PolicyEvent): string {
    try {
      return this.#mask.json(String(this.#encode(event)))
    } catch {
      // The execution fails for the same reason, and the record gives that.
      return 'null'
    }
  }

  write({ execution, nonce, inherits, trigger, path, views, writes, outputs, failure }: Decision): string {
    const id = String(execution.id)
    let text = `${this.#batchHead(execution.surroundings)}${nonce === execution.id ? id : nonce}],"id":${id},${trigger}`
    const { headers, timestamp } = execution.details ?? {}
    if (headers || timestamp) text += `,"record":${this.#mask.json(quote({ ...keptHeaders(headers), timestamp }))}`
    if (inherits?.properties) text += `,"properties":${this.#mask.json(writeJson(inherits.properties))}`
    text += `,"path":[${joined(path, writeStep)}]`
    if (views.length > 0) text += `,"context":{${views.map((view) => this.#writeAlbum(view, writes))}}`
    if (execution.outRecord && outputs.length > 0) text += this.#writeOutRecord(execution)
    text += `,"outputs":[${joined(outputs, (event) => `${this.#outputHead(event.type)}${this.#writeEvent(event)}}`)}]`
    return flattened(failure === undefined ? `${text}}` : `${text},"failure":${quote(failure)}}`)
  }

  #writeOutRecord(execution: Execution): string {
    const { key = null, headers: all } = extrasOf(execution, null)
    const { headers, withheldHeaders = [] } = keptHeaders(all)
    const withheld = Object.fromEntries(withheldHeaders.map((name) => [name, MASKED]))
    return `,"outRecord":${this.#mask.json(quote({ key, headers: { ...headers, ...withheld } }))}`
  }

  #writeAlbum({ album, items, size, keys }: AlbumView, writes: readonly Write[]): string {
    const name = this.#albumNames.get(album) ?? album
    if (this.#mask.hides(name)) return `${quote(name)}:${this.#mask.item(quote(name))}`
    const member = (key: string, item: string | null): string => `${quote(key)}:${item && this.#mask.item(item)}`
    const written = writes.filter((write) => write.album === album).map(({ key, text }) => member(key, text))
    const whole = `${size === undefined ? '' : `,"size":${size}`}${keys ? `,"keys":${quote(keys)}` : ''}`
    return `${quote(name)}:{"read":{${items.map(([key, item]) => member(key, item))}}${whole},"written":{${written}}}`
  }
}
