// JSON as Confluent's serializers for JSON Schema write it. The text needs no schema to be read.
import { messageOf } from '../../errors/errors.ts'
import { bytesOf, payloadOf } from '../../text/payload.ts'
import { badEvent } from '../headers.ts'
import { createJsonWriter } from '../json/encode.ts'
import type { Protocol } from '../protocol.ts'
import { FACTS, prefixFor, registeredPrefix, unframe, writerSchemaText } from './framing.ts'

export function withRegistryFraming(json: Protocol): Protocol {
  return {
    ...json,

    // A registered schema may have no place for a trigger and its message.
    carriesFailures: (settings) => !settings.parameters.registry && json.carriesFailures(settings),

    createDecoder(events, settings, facts) {
      const decode = json.createDecoder(events, settings, facts)
      return (payload, admits, headers) => {
        // Text in this encoding starts with a zero too.
        const framed = settings.encoding === 'utf-16be' ? undefined : unframe(payload)
        if (!framed) return decode(payload, admits, headers)
        if (settings.parameters.registry) writerSchemaText(framed.id, facts)
        try {
          return decode(payloadOf(framed.body), admits, headers)
        } catch (error) {
          if (/^\s*["[{]/.test(framed.body.toString('latin1', 0, 100))) throw error
          const what = `the record starts with the id ${framed.id} of a schema registry`
          throw badEvent(`${what}, and may be Avro, which needs the AVRO protocol, or Protobuf: ${messageOf(error)}`)
        }
      }
    },

    createEncoder(settings, facts) {
      const encode = json.createEncoder(settings, facts)
      return (event, extra) => {
        // An input encodes events too, for its dead letters, and has no id for them.
        const [id, payload] = [facts.get(FACTS.idFor(event.type)), encode(event, extra)]
        return id === undefined ? payload : payloadOf(Buffer.concat([prefixFor(id), bytesOf(payload)]))
      }
    },

    createWriter(settings, facts) {
      const write = createJsonWriter(settings)
      if (!settings.parameters.registry) return write
      return (out, event, extra) => {
        out.bytes(registeredPrefix(event.type, facts))
        write(out, event, extra)
      }
    },

    async createLookup(setup) {
      if (!setup.settings.parameters.registry) return undefined
      // Pool threads have no use for an HTTP client.
      return (await import('./json-lookup.ts')).createJsonLookup(setup)
    },
  }
}
