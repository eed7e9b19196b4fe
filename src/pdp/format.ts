// Messages as text: today's flat camelCase, or the design of 2019.
import { schemaProblems } from '../config/json-schema.ts'
import type { GivenSettings } from '../config/settings.ts'
import { isJsonObject, type Json, type JsonObject, parseIfJson } from '../text/json.ts'
import type { Payload } from '../text/payload.ts'
import { from2019, to2019 } from './format-2019.ts'
import type { OwnStatus, PdpRequest } from './messages.ts'

export type Format = GivenSettings['papFormat']

export type Reading =
  | { readonly kind: 'garbage'; readonly cause: string }
  /** A status, or another PDP's test of the topic. */
  | { readonly kind: 'chatter' }
  /** With a `fault`, only the members that say whom it is for can be trusted. */
  | { readonly kind: 'request'; readonly request: PdpRequest; readonly fault: string | undefined }

const REQUESTS: readonly unknown[] = ['PDP_UPDATE', 'PDP_STATE_CHANGE', 'PDP_HEALTH_CHECK']
const CHATTER: readonly unknown[] = ['PDP_STATUS', 'PDP_TOPIC_CHECK']

export function readMessage(payload: Payload, format: Format): Reading {
  const json = typeof payload === 'string' ? parseIfJson(payload) : undefined
  if (!isJsonObject(json)) return { kind: 'garbage', cause: 'it is not a JSON object' }
  const message = withoutNulls(format === 'snake_case' ? from2019(json) : json)
  if (CHATTER.includes(message.messageName)) return { kind: 'chatter' }
  if (!REQUESTS.includes(message.messageName))
    return { kind: 'garbage', cause: 'it is no kind of message that is known' }

  const faults = schemaProblems('pap-request', message).map(({ path, message }) => `${path.join('.')} ${message}`)
  if (message.messageName === 'PDP_STATE_CHANGE' && message.state === undefined) faults.push('it has no state')
  return { kind: 'request', request: message as unknown as PdpRequest, fault: faults[0] }
}

export function writeStatus(status: OwnStatus, format: Format, version: string): string {
  if (format === 'snake_case') return JSON.stringify(to2019(status, version))
  return JSON.stringify({ ...status, policies: status.policies.map(({ name, version }) => ({ name, version })) })
}

function withoutNulls(object: Readonly<Record<string, Json | undefined>>): JsonObject {
  return Object.fromEntries(
    Object.entries(object).filter(([, value]) => value !== null && value !== undefined),
  ) as JsonObject
}
