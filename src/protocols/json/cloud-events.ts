// Reads CloudEvents 1.0: the JSON format and its batches, and the binary modes of the HTTP and Kafka bindings.
import { messageOf } from '../../errors/errors.ts'
import { lastValue, type RecordHeaders } from '../../text/headers.ts'
import { isJsonObject, type Json, type JsonObject, setMember } from '../../text/json.ts'
import { describeValue } from '../../values/describe.ts'
import { textOf } from '../events.ts'
import { badEvent } from '../headers.ts'
import { headerIn } from '../named-by.ts'
import { itemsOf, memberOf, type Parsed } from './decode.ts'

export interface CloudEvent {
  readonly attributes: JsonObject
  readonly data: Parsed
  /** True if the attributes were around the data, and not in the record's headers. */
  readonly isStructured: boolean
}

type Parse = (text: string) => Parsed

const STRUCTURED = /^\s*application\/cloudevents/i
/** A form has been made JSON by its carrier. */
const HOLDS_JSON = /^[^;]*(?:[/+]json|\/x-www-form-urlencoded)\s*(?:;|$)/i

const given = (json: Json): Parsed => ({ json, written: () => json, isSuspect: false })

export function cloudEventsIn(text: string, headers: RecordHeaders | undefined, parse: Parse): CloudEvent[] {
  const contentType = headerIn(headers, 'content-type')
  const isStructured = STRUCTURED.test(contentType ?? '')
  const attributes = isStructured ? {} : attributesIn(headers)
  if (attributes.specversion !== undefined) {
    if (contentType !== undefined) attributes.datacontenttype = contentType
    return [{ attributes: checked(attributes), data: dataIn(text, contentType, parse), isStructured: false }]
  }
  if (isStructured && !HOLDS_JSON.test(String(contentType)))
    throw badEvent(`the CloudEvent is ${describeValue(contentType)}, and only the JSON format can be read`)
  // A file has no content types, and many senders give these that of plain JSON.
  const parsed = parse(text)
  return (Array.isArray(parsed.json) ? itemsOf(parsed) : [parsed]).map((item) => structured(item, parse))
}

function structured(event: Parsed, parse: Parse): CloudEvent {
  if (!isJsonObject(event.json)) throw badEvent(`a CloudEvent must be a JSON object, not ${describeValue(event.json)}`)
  const { data = null, ...rest } = event.json
  const attributes = checked(Object.fromEntries(Object.entries(rest).filter(([, value]) => value !== null)))
  const { data_base64: base64, datacontenttype: type, ...others } = attributes
  if (base64 !== undefined && data !== null) throw badEvent('the CloudEvent has both "data" and "data_base64"')
  // Other bytes stay as they are, for a field of that name.
  if (typeof base64 !== 'string' || !HOLDS_JSON.test(String(type ?? 'application/json')))
    return { attributes, data: { ...event, json: data, written: memberOf(event.written, 'data') }, isStructured: true }
  return {
    attributes: others,
    data: dataIn(textOf(Buffer.from(base64, 'base64')), undefined, parse),
    isStructured: true,
  }
}

function dataIn(text: string, contentType: string | undefined, parse: Parse): Parsed {
  if (text === '') return given(null)
  return contentType === undefined || HOLDS_JSON.test(contentType) ? parse(text) : given(text)
}

function attributesIn(headers: RecordHeaders = {}): JsonObject {
  const attributes: JsonObject = {}
  for (const [header, values] of Object.entries(headers)) {
    const [, mark, name] = /^ce([-_])([a-z\d]+)$/.exec(header.toLowerCase()) ?? []
    if (name) attributes[name] = mark === '-' ? unescaped(header, lastValue(values)) : lastValue(values)
  }
  return attributes
}

/** A percent sign that starts no escape stands for itself, since not every sender escapes it. */
function unescaped(header: string, value: string): string {
  const unquoted = /^"(.*)"$/s.exec(value)?.[1]?.replace(/\\(.)/gs, '$1') ?? value
  try {
    return unquoted.replace(/(?:%[\da-f]{2})+/gi, decodeURIComponent)
  } catch (error) {
    throw badEvent(`the header ${header} has escapes that are not UTF-8: ${messageOf(error)}`)
  }
}

function checked(attributes: JsonObject): JsonObject {
  const { specversion } = attributes
  if (specversion === undefined)
    throw badEvent('the record is no CloudEvent: it has "specversion" neither as a member nor in a header')
  if (specversion !== '1.0') throw badEvent(`the CloudEvent's specversion is ${describeValue(specversion)}, not "1.0"`)
  const lacking = ['id', 'source', 'type'].find(
    (name) => typeof attributes[name] !== 'string' || attributes[name] === '',
  )
  if (lacking) throw badEvent(`the CloudEvent lacks "${lacking}", which must be some text`)
  return attributes
}

/** The data's members, and under any other name an attribute, or as `data` the whole of it. */
export function withAttributes(data: Parsed, attributes: JsonObject): Parsed {
  // The object itself is added to, because its repeated members are noted by its identity.
  function merged(value: unknown): JsonObject {
    const members = isJsonObject(value) ? value : {}
    const whole = (isJsonObject(value) ? { ...value } : value) as Json | undefined
    for (const [name, member] of Object.entries({ ...attributes, data: whole ?? undefined }))
      if (member !== undefined && !Object.hasOwn(members, name)) setMember<Json>(members, name, member)
    return members
  }
  return { ...data, json: merged(data.json), written: () => merged(data.written()) }
}
