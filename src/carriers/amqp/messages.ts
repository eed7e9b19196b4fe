// Records as AMQP messages, in the way that JMS clients map theirs.
import rhea, { type Message as AmqpMessage } from 'rhea'
import { lastValues } from '../../text/headers.ts'
import { bytesOf, payloadOf } from '../../text/payload.ts'
import type { Arrival } from '../broker/inbox.ts'
import { type Message, messageId } from '../carrier.ts'

const [DATA_SECTION, SEQUENCE_SECTION] = [0x75, 0x76]
const JAVA_OBJECT = 'application/x-java-serialized-object'

export function arrivalOf(message: AmqpMessage, encoding: string | undefined): Arrival {
  const properties = Object.entries(message.application_properties ?? {}).filter(([, value]) => value !== null)
  return {
    ...contentOf(message, encoding),
    key: message.group_id ?? undefined,
    headers: properties.length > 0 ? Object.fromEntries(properties.map(([name, it]) => [name, textOf(it)])) : undefined,
    // A JMS sender that has turned timestamps off gives zero.
    timestamp: Number(message.creation_time) || undefined,
  }
}

/** The library gives a long that a double cannot hold as its eight bytes. JMS has no other property that is bytes. */
function textOf(property: unknown): string {
  if (Buffer.isBuffer(property) && property.length === 8) return String(property.readBigInt64BE())
  return property instanceof Date ? property.toISOString() : String(property)
}

function contentOf({ body, content_type }: AmqpMessage, encoding?: string): Pick<Arrival, 'payload' | 'fault'> {
  if (body === undefined || body === null || typeof body === 'string') return { payload: body ?? null }
  const bytes = body.typecode === DATA_SECTION ? Buffer.concat([body.content].flat()) : body
  const remedy = 'have its sender send a TextMessage'
  if (!Buffer.isBuffer(bytes)) {
    const payload = JSON.stringify(body.typecode === SEQUENCE_SECTION ? body.content : body)
    return { payload, fault: `the message is neither text nor bytes; ${remedy}` }
  }
  if (content_type !== JAVA_OBJECT) return { payload: payloadOf(bytes, encoding) }
  return { payload: new Uint8Array(bytes), fault: `the message is a Java object; ${remedy}` }
}

/** A JMS client gets a string as a TextMessage, and a data section as a BytesMessage. */
export function amqpMessage(message: Message, isBinary: boolean): AmqpMessage {
  const { payload, headers } = message
  const id = messageId(message)
  const text = (): string => (typeof payload === 'string' ? payload : bytesOf(payload).toString())
  return {
    durable: true,
    message_id: id,
    creation_time: new Date(),
    application_properties: { ...lastValues(headers), 'pdpa-id': id },
    body: isBinary ? rhea.message.data_section(bytesOf(payload)) : text(),
  }
}
