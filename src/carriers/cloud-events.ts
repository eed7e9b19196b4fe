// Makes a message a CloudEvent 1.0. That cannot be done where the event is encoded, since its id is the message's.
import { bytesOf } from '../text/payload.ts'
import { type Message, messageId } from './carrier.ts'

/** How a carrier names the headers that hold attributes. */
export type CloudEventPrefix = 'ce-' | 'ce_'

export interface CloudEventForm {
  readonly source: string | undefined
  /** Only for the binary mode. */
  readonly prefix: CloudEventPrefix | undefined
}

const DATA_TYPE = 'application/json'
/** All but printable ASCII, and of that the space, the quote and the percent sign. */
const ESCAPED_IN_HTTP = /[^!#$&-~]+/g

export function asCloudEvent<M extends Message>(
  message: M,
  ofEvent: Readonly<Record<string, string>> | undefined,
  { source, prefix }: CloudEventForm,
  policy: string,
): M {
  const attributes = { specversion: '1.0', id: messageId(message), source: source ?? `/pdpa/${policy}`, ...ofEvent }
  if (prefix === undefined) {
    const head = JSON.stringify({ ...attributes, datacontenttype: DATA_TYPE }).slice(0, -1)
    // JSON is UTF-8 without saying so, and some SDKs know only one spelling of the charset.
    const headers = { ...message.headers, 'content-type': 'application/cloudevents+json' }
    return { ...message, headers, payload: `${head},"data":${bytesOf(message.payload)}}` }
  }
  const escaped = (value: string): string =>
    prefix === 'ce-' ? value.toWellFormed().replace(ESCAPED_IN_HTTP, encodeURIComponent) : value.toWellFormed()
  const own = Object.entries(attributes).map(([name, value]) => [prefix + name, escaped(value)])
  return { ...message, headers: { ...message.headers, ...Object.fromEntries(own), 'content-type': DATA_TYPE } }
}
