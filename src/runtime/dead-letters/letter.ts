import type { InputRecord } from '../../carriers/carrier.ts'
import type { HeaderValue } from '../../text/headers.ts'
import { isJsonObject, parseIfJson } from '../../text/json.ts'
import { isPayloadJson, type PayloadJson, payloadFromJson, payloadToJson } from '../../text/payload.ts'
import {
  type KeptHeaders,
  type KeptNames,
  type KeptProperties,
  keptHeaders,
  keptProperties,
} from '../../text/withholding.ts'
import type { Continuation } from '../thread/job.ts'

/** An event that could not be handled, with all that is needed to understand it and to send it again. */
export interface DeadLetter extends KeptHeaders<HeaderValue>, KeptProperties {
  readonly id: string
  readonly time: string
  readonly policy: string
  readonly input: string
  readonly lane: string
  readonly position: number
  readonly stage: 'decode' | 'execute' | 'encode' | 'deliver'
  /** For the stage `deliver`, whose payload is the output event. */
  readonly output?: string | undefined
  readonly cause: string
  readonly payload: PayloadJson | null
  readonly key?: PayloadJson | undefined
  /** For a request or a reply, the execution that it belongs to. */
  readonly executionId?: number | undefined
  /** In milliseconds, if its policy uses time. It keeps that when it is redriven. */
  readonly eventTime?: number | undefined
  /** For the request or the reply of a state's call, how its execution goes on. */
  readonly resume?: Continuation | undefined
}

/** The lane in which a letter is made. */
export interface LetterHead extends Pick<DeadLetter, 'policy' | 'input' | 'lane'> {
  readonly kept?: KeptNames | undefined
}

export function deadLetter(
  { policy, input, lane, kept }: LetterHead,
  event: InputRecord & Pick<DeadLetter, 'properties' | 'executionId' | 'eventTime' | 'resume'>,
  { id, ...why }: Pick<DeadLetter, 'id' | 'stage' | 'cause' | 'output'> & { readonly input?: string },
): DeadLetter {
  const { position, payload, key, headers, properties, executionId, eventTime, resume } = event
  return {
    ...{ id, time: new Date().toISOString(), policy, input, lane, position },
    ...why,
    payload: payload === null ? null : payloadToJson(payload),
    key: key && payloadToJson(key),
    executionId,
    eventTime,
    resume,
    ...keptHeaders(headers, kept),
    ...keptProperties(properties, kept),
  }
}

export function recordIn({ payload, key, headers, position, eventTime }: DeadLetter): InputRecord {
  const keyless = key === undefined || key === null
  return {
    payload: payload === null ? null : payloadFromJson(payload),
    key: keyless ? undefined : payloadFromJson(key),
    headers,
    position,
    timestamp: eventTime,
  }
}

export const asJson = (letter: DeadLetter): string => JSON.stringify(letter)

/** Undefined if the text is no letter, such as a line that a crash has torn. */
export function parseLetter(text: string): DeadLetter | undefined {
  const letter = parseIfJson(text)
  if (!isJsonObject(letter)) return undefined
  const { id, time, policy, input, lane, stage, cause, payload, key, withheldHeaders, withheldProperties } = letter
  const isLetter =
    [id, time, policy, input, lane, stage, cause].every((member) => typeof member === 'string') &&
    [payload, key ?? null].every((json) => json === null || isPayloadJson(json)) &&
    [withheldHeaders, withheldProperties].every((names) => Array.isArray(names ?? []))
  return isLetter ? (letter as unknown as DeadLetter) : undefined
}
