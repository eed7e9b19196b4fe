// The member that `eval --explain` adds to each output. Unlike in the decision log, its items are plain JSON.
import type { CompiledModel } from '../engine/plan.ts'
import type { Run } from '../runtime/in-memory/run-records.ts'
import { parseJson } from '../text/json.ts'
import { writeJson } from '../values/json-values.ts'
import { callOf, type DecisionRecord, isoTime, plainAlbums, plainTimers, plainWindows } from './decision-record.ts'

export function explained({ outputs, decisions }: Run, model: CompiledModel): string[] {
  return decisions.flatMap(({ line, outputCount }, index) => {
    const decision = parseJson(line) as unknown as DecisionRecord
    const { eventTime, timer, source, path, timers, windows } = decision
    const call = callOf(decision)
    const explain = {
      ...(eventTime !== undefined && { time: isoTime(eventTime) }),
      ...(timer !== undefined && { timer: { name: timer, key: source?.key } }),
      path,
      ...(call && { call }),
      context: Object.fromEntries(plainAlbums(decision, model)),
      ...(timers && { timers: Object.fromEntries(plainTimers(decision)) }),
      ...(windows && { windows: Object.fromEntries(plainWindows(decision)) }),
    }
    const own = outputs.slice(decisions[index - 1]?.outputCount, outputCount)
    // An event that leads to nothing is the one that most needs explaining.
    if (own.length === 0) return writeJson({ explain: { ...explain, failure: decision.failure ?? null } })
    return own.map((output) => `${output.slice(0, -1)}${output === '{}' ? '' : ','}"explain":${writeJson(explain)}}`)
  })
}
