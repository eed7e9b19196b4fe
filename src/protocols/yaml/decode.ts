import { isJsonObject, type Json, type JsonObject } from '../../text/json.ts'
import { describeValue } from '../../values/describe.ts'
import type { EventType, EventTypes } from '../../values/events.ts'
import { createEventReader, ownMember, readFields, textOf } from '../events.ts'
import { checkNumbers, needsExactNumbers } from '../exact-numbers.ts'
import { badEvent, headerNames } from '../headers.ts'
import type { Decoder, ProtocolSettings } from '../protocol.ts'
import { checkRepeats } from '../repeated-members.ts'
import { parseDocuments } from './parse.ts'

export function createYamlDecoder(events: EventTypes, settings: ProtocolSettings): Decoder {
  const readEvent = createEventReader(events, settings)
  const fieldName = String(settings.parameters.yamlFieldName ?? 'yaml_field')
  const membersOf = (json: Json): JsonObject => (isJsonObject(json) ? json : { [fieldName]: json })
  // Unlike in JSON, APEX lets `eventName` beat the event's own name here: much YAML has a "name" of its own.
  const isOverruled = settings.eventNames.length > 0 && !settings.envelope?.choice
  const overruled = isOverruled ? { [headerNames(settings.parameters).name]: null } : {}

  return (payload, admits) => {
    const documents = parseDocuments(textOf(payload, settings.encoding))
    if (documents.length === 0) throw badEvent('the event holds no YAML document')
    return documents.map((document) => {
      const [typed, asWritten] = [membersOf(document.typed), membersOf(document.asWritten)]
      const isUnfit = events.isPlain && document.typed !== null && !isJsonObject(document.typed)
      function valuesFor(type: EventType): unknown[] {
        if (isUnfit && !type.indexOf.has(fieldName))
          throw badEvent(`an event must be a YAML map, not ${describeValue(document.asWritten)}`)
        return readFields(
          type,
          (field) => {
            if (events.isPlain) checkRepeats(asWritten, field.name)
            return ownMember(field.type.readsNumbersAsText ? asWritten : typed, field.name)
          },
          (json, field) => {
            if (needsExactNumbers(events, field)) checkNumbers(json, asWritten[field.name])
            return field.type.fromJson(json)
          },
        )
      }
      return readEvent({ ...asWritten, ...overruled }, valuesFor, admits)
    })
  }
}
