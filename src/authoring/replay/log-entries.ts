// The lines that can be replayed, decisions and dead letters, and how to choose among them.
import { type DeadLetter, parseLetter } from '../../runtime/dead-letters/letter.ts'
import { DECISION_FORMAT } from '../../runtime/thread/decision.ts'
import { isJsonObject, parseIfJson } from '../../text/json.ts'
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
  /** Fields of the trigger, each with its value as text. */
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
    field.every(([name, value]) => decision?.event?.[name] !== undefined && String(decision.event[name]) === value)
  )
}

/** Such as `2025-03-01T08:00:00.000Z alarms/3:1207 key "r1"`. */
export function titleOf(entry: LogEntry): string {
  const [source, time] = [sourceOf(entry), new Date(timeOf(entry)).toJSON()]
  if (!source) return time
  return `${time} ${source.lane}:${source.position}${source.key === undefined ? '' : ` key ${JSON.stringify(source.key)}`}`
}
