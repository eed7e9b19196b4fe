// The lines that can be replayed, decisions and dead letters, and how to choose among them.

import { type DeadLetter, parseLetter } from '../../runtime/dead-letters/letter.ts'
import { DECISION_FORMAT } from '../../runtime/thread/decision.ts'
import { isJsonObject, type Json, parseIfJson } from '../../text/json.ts'
import { writeJson } from '../../values/json-values.ts'
import { type DecisionRecord, isDecisionRecord, type Source } from '../decision-record.ts'

export type LogEntry =
  | { readonly decision: DecisionRecord; readonly letter?: undefined }
  | { readonly letter: DeadLetter; readonly decision?: undefined }

export interface Choice {
  readonly key?: string | undefined
  readonly offset?: number | undefined
  readonly lane?: string | undefined
  readonly id?: string | undefined
  readonly since?: number | undefined
  readonly until?: number | undefined
  readonly failed?: boolean | undefined
  /** Fields of the trigger, or paths such as `labels.host` into them, each with its value as text. */
  readonly field?: readonly (readonly [name: string, value: string])[] | undefined
}

/** Gives the reason, for a line that is neither. */
export function readEntry(line: string): LogEntry | string {
  const json = parseIfJson(line)
  if (json === undefined) return 'it is not JSON'
  if (isJsonObject(json) && Number(json.format) > DECISION_FORMAT)
    return `it has the format ${json.format}, which needs a later pdpa`
  if (isDecisionRecord(json)) return { decision: json }
  const letter = parseLetter(line)
  return letter && !Number.isNaN(Date.parse(letter.time)) ? { letter } : 'it is neither a decision nor a dead letter'
}

const sourceOf = ({ decision, letter }: LogEntry): Source | undefined => letter ?? decision.source

const timeOf = ({ decision, letter }: LogEntry): number => decision?.time ?? Date.parse(letter?.time ?? '')

export function isChosen(entry: LogEntry, choice: Choice): boolean {
  const { key, offset, lane, id, since, until, failed, field = [] } = choice
  const [source, time] = [sourceOf(entry), timeOf(entry)]
  const keyText = typeof source?.key === 'object' ? source.key?.base64 : source?.key
  const { decision, letter } = entry
  return (
    (key === undefined || keyText === key) &&
    (offset === undefined || source?.position === offset) &&
    (lane === undefined || source?.lane === lane || String(source?.lane).endsWith(`/${lane}`)) &&
    (id === undefined || String((decision ?? letter).id) === id) &&
    (since === undefined || time >= since) &&
    (until === undefined || time <= until) &&
    (!failed || !decision || decision.failure !== undefined) &&
    field.every(([name, value]) => holds(decision?.event, name.replace(/\[(\d+)\]/g, '.$1'), value))
  )
}

/** A member's own name may have dots in it, so each dot is tried as the end of one. A list holds what any of its items does. */
function holds(json: Json | undefined, path: string | undefined, value: string): boolean {
  if (Array.isArray(json) && json.some((item) => holds(item, path, value))) return true
  if (path === undefined) return json !== undefined && (isJsonObject(json) ? writeJson(json) : String(json)) === value
  if (typeof json !== 'object' || json === null) return false
  return Object.entries(json).some(([name, member]) =>
    path === name
      ? holds(member, undefined, value)
      : path.startsWith(`${name}.`) && holds(member, path.slice(name.length + 1), value),
  )
}

/** Such as `2025-03-01T08:00:00.000Z alarms/3:1207 key "r1"`. */
export function titleOf(entry: LogEntry): string {
  const [source, time] = [sourceOf(entry), new Date(timeOf(entry)).toJSON()]
  if (!source) return time
  return `${time} ${source.lane}:${source.position}${source.key === undefined ? '' : ` key ${JSON.stringify(source.key)}`}`
}
