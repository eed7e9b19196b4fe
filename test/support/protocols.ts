import { Report } from '../../src/errors/diagnostics.ts'
import { readModel } from '../../src/model/formats/read-model.ts'
import type { ProtocolSettings } from '../../src/protocols/protocol.ts'
import { loadProtocol } from '../../src/protocols/protocols.ts'
import { parseJson } from '../../src/text/json.ts'
import type { Payload } from '../../src/text/payload.ts'
import { linkEvents, type PolicyEvent } from '../../src/values/events.ts'
import { compileSchemas } from '../../src/values/schemas.ts'
import { type Fields, modelWriter } from './models.ts'

export interface CodecOptions extends Partial<ProtocolSettings> {
  /** The names that the handler's filter admits. By default, all. */
  admitted?: string[]
  fileRoot?: string
  lane?: string
  javaProperties?: Record<string, string>
}

/** An event's name and fields as text, in which longs are exact and an absent field differs from a null one. */
export function show(event: PolicyEvent | undefined) {
  const members = event?.type.fields.flatMap(({ name, type }, index) => {
    const value = event.values[index]
    return value === undefined ? [] : [`${JSON.stringify(name)}:${value === null ? null : type.toJson(value)}`]
  })
  return event && `${event.type.name} {${members}}`
}

/** Both directions of a protocol for some events, each with its lookup, as the runtime would call them. */
export async function codec(label: string, definitions: Record<string, Fields>, options: CodecOptions = {}) {
  const writer = modelWriter()
  for (const [name, fields] of Object.entries(definitions)) writer.event(name, fields)
  const model = readModel(writer.text(), 'model.apex', new Report())
  const events = linkEvents(model.events, await compileSchemas(model.schemas, new Report()))
  const { admitted: names = Object.keys(definitions), fileRoot = '.', javaProperties = {}, lane, ...given } = options
  const settings = { parameters: {}, eventNames: [], headers: true, ...given }
  const admitted = names.map((name) => events.byName.get(name))
  const protocol = await loadProtocol(label)

  async function factsFor(side: 'input' | 'output') {
    const lookup = await protocol.createLookup?.({ side, settings, events, admitted, fileRoot, javaProperties })
    const facts = new Map<string, string>()
    async function renew(payloads: Payload[]) {
      const fetched = (await lookup?.(payloads, lane)) ?? []
      facts.clear()
      for (const [name, fact] of fetched) facts.set(name, fact)
    }
    return { facts, renew }
  }
  const [input, output] = [await factsFor('input'), await factsFor('output')]
  const decoder = protocol.createDecoder(events, settings, input.facts)
  const encoder = protocol.createEncoder(settings, output.facts)

  function event(name: string, json: string | object): PolicyEvent {
    const type = events.byName.get(name)
    const members = new Map(Object.entries(typeof json === 'string' ? parseJson(json) : json))
    const values = type.fields.map((field) => {
      const member = members.get(field.name)
      return member === undefined || member === null ? member : field.type.fromJson(member)
    })
    return { type, values, exceptionMessage: undefined }
  }

  async function encode(what: PolicyEvent) {
    await output.renew([])
    return encoder(what)
  }

  async function decode(payload: Payload) {
    await input.renew([payload])
    return decoder(payload, (name) => options.admitted?.includes(name) ?? true)
  }

  return {
    protocol,
    carriesFailures: protocol.carriesFailures(settings),
    event,
    encode,
    decode,
    write: (name: string, json: string | object) => encode(event(name, json)),
    read: async (payload: Payload) => (await decode(payload)).map(show),
  }
}
