// A decision as the page shows it, whether it was just made or comes from a log.
import {
  type AlbumRecord,
  albumsOf,
  type DecisionRecord,
  plainAlbums,
  plainTimers,
  plainWindows,
} from '../authoring/decision-record.ts'
import type { CompiledModel, Step } from '../engine/plan.ts'
import type { Json } from '../text/json.ts'
import { writeJson } from '../values/json-values.ts'
import type { DecisionView, PathStep, Touch } from './api.ts'

const MAX_TOUCHES = 100

export const viewPath = (path: readonly Step[]): PathStep[] =>
  path.map(({ policy, state, task, output }) => ({
    policy: String(policy),
    state: String(state),
    task: String(task).replace(/:[^:]*$/, ''),
    output: String(output),
  }))

export function keyOf({ source }: DecisionRecord): string | undefined {
  return typeof source?.key === 'object' ? source.key?.base64 : source?.key
}

export function viewDecision(decision: DecisionRecord, model: CompiledModel | undefined): DecisionView {
  const { trigger, event, time, eventTime, timer, resumed, path, outputs } = decision
  const failure = decision.failure === undefined ? undefined : String(decision.failure)
  const [, policy, state] = /^policy "(.*?)", state "(.*?)"/.exec(failure ?? '') ?? []
  return {
    trigger,
    event: writeJson(event),
    time: eventTime ?? time,
    key: keyOf(decision),
    timer,
    isReply: resumed !== undefined,
    path: viewPath(path),
    touches: touchesOf(decision, model).slice(0, MAX_TOUCHES),
    outputs: outputs.map(({ name, event, call, to }) => ({
      name: String(name),
      fields: writeJson(event),
      service: call ? String(to) : undefined,
    })),
    failure,
    failedIn: policy && state ? { policy, state } : undefined,
  }
}

function touchesOf(decision: DecisionRecord, model: CompiledModel | undefined): Touch[] {
  const text = (value: Json | undefined): string | undefined => (value === undefined ? value : writeJson(value))
  const ofItems = (kind: Touch['kind'], all: Iterable<[string, AlbumRecord]>): Touch[] =>
    [...all].flatMap(([name, { read, written, size, keys }]) => {
      const [before, after] = [new Map(Object.entries(read)), new Map(Object.entries(written))]
      const items = Array.from(new Set([...after.keys(), ...before.keys()]), (key) => {
        return { kind, name, key, read: text(before.get(key)), written: text(after.get(key)) }
      })
      return size === undefined
        ? items
        : [{ kind, name, key: keys ? '(keys)' : '(size)', read: text(keys ?? size) }, ...items]
    })
  const windows = [...plainWindows(decision)].flatMap(([name, uses]) =>
    Object.entries(uses).map(([key, { cleared, added, ...read }]): Touch => {
      const written = cleared || added ? writeJson({ cleared: cleared || undefined, added }) : undefined
      return { kind: 'window', name, key, read: Object.keys(read).length > 0 ? writeJson(read) : undefined, written }
    }),
  )
  return [...ofItems('album', albumsIn(decision, model)), ...ofItems('timer', plainTimers(decision)), ...windows]
}

/** A log may be of another version of the policy, whose items today's types cannot read. They are shown as they are stored. */
function albumsIn(decision: DecisionRecord, model: CompiledModel | undefined): Iterable<[string, AlbumRecord]> {
  try {
    return model ? plainAlbums(decision, model) : albumsOf(decision)
  } catch {
    return albumsOf(decision)
  }
}
