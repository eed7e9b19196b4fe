import { compileModel } from '../../engine/compile-model.ts'
import type { CompiledModel } from '../../engine/plan.ts'
import type { TimerCodec } from '../../engine/time-handles.ts'
import { Report } from '../../errors/diagnostics.ts'
import { messageOf } from '../../errors/errors.ts'
import { idOf, required } from '../../model/keys.ts'
import { timerEventsOf } from '../../model/triggers.ts'
import { badEvent, eventTypeNamed } from '../../protocols/headers.ts'
import { decoderFor, headerIn, letterEncoderFor } from '../../protocols/named-by.ts'
import type { Decoder, Encoder, EventWriter, Facts, Protocol } from '../../protocols/protocol.ts'
import { loadProtocol } from '../../protocols/protocols.ts'
import type { RecordHeaders } from '../../text/headers.ts'
import type { EventType, PolicyEvent } from '../../values/events.ts'
import { oncePer } from '../../values/memo.ts'
import { type Continuations, loadContinuations } from './continuations.ts'
import { DecisionWriter } from './decision.ts'
import { createFromFields, type FromFields } from './from-fields.ts'
import { type HandlerSpec, type Job, type PolicySpec, timerInput } from './job.ts'

export interface LoadedInput {
  readonly decode: Decoder
  readonly readsBytes: boolean
  readonly admits: (name: string) => boolean
  /** The event for a record that has no value, or none to skip it. Throws if it is to be a dead letter. */
  readonly tombstone: (headers: RecordHeaders | undefined) => PolicyEvent | undefined
  /** Writes one event of a record that holds several, for its dead letter. */
  readonly encode: Encoder
  /** True if this input, or some output, has nowhere to put an `exceptionMessage`. */
  readonly failuresAreDeadLetters: boolean
}

export interface LoadedTimer extends TimerCodec {
  readonly input: LoadedInput
}

export interface Route {
  readonly output: number
  readonly write: EventWriter
  readonly carriesFailures: boolean
  /** The index of the field that gives the key. */
  readonly keyField: number | undefined
  readonly fromFields: FromFields | undefined
  /** Members to add to each event. */
  readonly mark: Readonly<Record<string, string>> | undefined
}

export interface LoadedPolicy {
  readonly spec: PolicySpec
  readonly model: CompiledModel
  readonly inputs: readonly LoadedInput[]
  /** The outputs whose filters admit each event. */
  readonly routes: ReadonlyMap<EventType, readonly Route[]>
  /** By service: the route of any event that is its request. */
  readonly services: ReadonlyMap<string, (request: EventType) => readonly Route[]>
  /** Undefined if there are no services. */
  readonly continuations: Continuations | undefined
  readonly timerCodecs: ReadonlyMap<string, LoadedTimer>
  readonly decisions: DecisionWriter | undefined
  /** Hands the job's facts to the codecs. */
  learn(job: Job): void
}

export async function loadPolicy(spec: PolicySpec): Promise<LoadedPolicy> {
  const model = await compileModel(spec.model, spec.engine, new Report())
  const facts = new Map([...spec.inputs, ...spec.outputs].map((handler) => [handler, new Map<string, string>()]))
  const factsOf = (handler: HandlerSpec): Facts => facts.get(handler) ?? new Map()

  const routes = new Map([...model.events.byId.values()].map((type): [EventType, Route[]] => [type, []]))
  const services = new Map<string, (request: EventType) => Route[]>()
  let allCarryFailures = true
  for (const [index, output] of spec.outputs.entries()) {
    const protocol = await loadProtocol(output.protocol)
    const [write, carriesFailures] = [writerFor(protocol, output, factsOf(output)), protocol.carriesFailures(output)]
    function routeOf(type: EventType): Route {
      const keyField = output.keyField === undefined ? undefined : type.indexOf.get(output.keyField)
      const named = output.envelope?.nameMember ? { [output.envelope.nameMember]: type.name } : undefined
      const mark = output.answers && spec.dryRun ? { pdpaMode: spec.dryRun } : named
      return { output: index, write, carriesFailures, keyField, fromFields: createFromFields(output, type), mark }
    }
    if (output.service) {
      services.set(
        output.name,
        oncePer((type: EventType) => [routeOf(type)]),
      )
      continue
    }
    allCarryFailures &&= carriesFailures
    for (const [type, list] of routes) if (output.filter?.test(type.name) !== false) list.push(routeOf(type))
  }
  const called = spec.outputs.filter(({ service }) => service)
  const continuations = called.length > 0 ? await loadContinuations(model, called) : undefined

  const inputs = spec.inputs.map(async (input): Promise<LoadedInput> => {
    const protocol = await loadProtocol(input.protocol)
    const decode = decoderFor(protocol, model.events, input, factsOf(input))
    // In the binary mode, a CloudEvent with no data is a record with no value.
    const isEmptyEvent = (headers: RecordHeaders | undefined): boolean =>
      input.envelope?.cloudEvents !== undefined && headerIn(headers, 'ce_specversion') !== undefined
    return {
      decode: input.replies && !input.fedBack ? await withEmptyReplies(decode, input, model) : decode,
      readsBytes: protocol.readsBytes === true,
      admits: admitsOf(input, timerEventsOf(spec.model)),
      tombstone: (headers) =>
        isEmptyEvent(headers) ? decode('', () => true, headers)[0] : tombstoneEvent(input, model),
      encode: letterEncoderFor(protocol, input, factsOf(input)),
      failuresAreDeadLetters: !input.headers || !allCarryFailures,
    }
  })

  function learn({ input, facts: fetched }: Job): void {
    for (const [index, handler] of [spec.inputs[input], ...spec.outputs].entries()) {
      const known = handler && facts.get(handler)
      known?.clear()
      for (const [name, fact] of fetched[index] ?? []) known?.set(name, fact)
    }
  }
  const albumNames = new Map([...model.albums, ...model.tables].map(({ id, definition }) => [id, definition.key.name]))
  const decisions = spec.decisions && new DecisionWriter(spec.decisions, spec, albumNames)
  const loaded = await Promise.all(inputs)
  const timerCodecs = new Map(
    spec.model.timers?.map(({ name, event }): [string, LoadedTimer] => {
      const input = loaded[spec.inputs.findIndex((one) => one.name === timerInput(name))] as LoadedInput
      const { encode, decode } = input
      const type = required(model.events.byId, idOf(event))
      return [
        name,
        {
          type,
          input,
          encode: (event) => String(encode(event)),
          decode: (text) => decode(text, () => true)[0] as PolicyEvent,
        },
      ]
    }),
  )
  return { spec, model, inputs: loaded, routes, services, continuations, timerCodecs, decisions, learn }
}

/** Throws for an event that only a timer may produce. */
function admitsOf({ filter, eventNames, fedBack }: HandlerSpec, timerEvents: readonly string[]): LoadedInput['admits'] {
  const refused = fedBack ? [] : timerEvents.filter((name) => !eventNames.includes(name))
  return (name) => {
    const passes = filter?.test(name) ?? true
    if (passes && refused.length > 0 && refused.includes(name))
      throw badEvent(`only a timer fires the event "${name}", unless an input names it as one of its events`)
    return passes
  }
}

function writerFor(protocol: Protocol, output: HandlerSpec, facts: Facts): EventWriter {
  if (protocol.createWriter) return protocol.createWriter(output, facts)
  const encode = protocol.createEncoder(output, facts)
  return (out, event, extra) => {
    const payload = encode(event, extra)
    if (typeof payload === 'string') out.text(payload)
    else out.bytes(payload)
  }
}

/** Every request must end in something, so a reply that holds no event is one with no fields. */
async function withEmptyReplies(decode: Decoder, input: HandlerSpec, { events }: CompiledModel): Promise<Decoder> {
  const asJson = (await loadProtocol('JSON')).createDecoder(events, { ...input, parameters: {} }, new Map())
  return (payload, admits) => {
    const found = payload.length === 0 ? [] : decode(payload, admits)
    try {
      return found.length > 0 ? found : asJson('{}', admits)
    } catch (error) {
      throw badEvent(`the reply is empty, and ${messageOf(error)}`)
    }
  }
}

function tombstoneEvent({ tombstones }: HandlerSpec, { events }: CompiledModel): PolicyEvent | undefined {
  if (tombstones === undefined) throw badEvent('the record has no value')
  if (tombstones === 'skip') return undefined
  const type = eventTypeNamed(events, tombstones.event)
  return { type, values: type.fields.map(() => null), exceptionMessage: undefined }
}
