// What the graph shows of executions and of tests.
import type { DecisionView, ModelView, PathStep, StateName, TestRun } from '../../api.ts'

/** Each holds the ids of nodes, edges and tasks. */
export interface Marks {
  readonly lit: ReadonlySet<string>
  readonly failed: ReadonlySet<string>
  /** Set if it shows coverage. */
  readonly missed?: ReadonlySet<string>
}

export const stateId = ({ policy, state }: StateName): string => `state ${policy} ${state}`
export const taskId = (state: string, task: string | undefined): string => `${state}/${task}`

export function marksOfPath({ edges }: ModelView, path: readonly PathStep[]): Marks & { lit: Set<string> } {
  const lit = new Set(path.flatMap((step) => [stateId(step), taskId(stateId(step), step.task)]))
  const ways = new Set(path.map((step) => `${stateId(step)} ${step.output}`))
  for (const { id, from, to, role, way } of edges) {
    const isTaken = role === 'in' || (way && ways.has(`${way.state} ${way.output}`))
    // A call leads to one of two states, or while it is open to neither.
    if (isTaken && (lit.has(to) || role === 'out' || role === 'call')) lit.add(id).add(from).add(to)
  }
  return { lit, failed: new Set() }
}

export function marksOfDecisions(model: ModelView, decisions: readonly DecisionView[]): Marks | undefined {
  if (decisions.length === 0) return undefined
  const failures = decisions.flatMap(({ failedIn }) => failedIn ?? [])
  const { lit } = marksOfPath(model, [...decisions.flatMap(({ path }) => path), ...failures])
  const named = (role: string, name: string): string => `${role} ${name}`
  const happened = new Set(
    decisions.flatMap(({ outputs, touches, timer }) => [
      ...outputs.map(({ name }) => named('emits', `event ${name}`)),
      ...touches.map(({ kind, name }) => named('uses', `${kind} ${name}`)),
      named('fires', `timer ${timer}`),
    ]),
  )
  const names = new Map(model.nodes.map(({ id, kind, name }) => [id, `${kind} ${name}`]))
  for (const { id, from, to, role } of model.edges) {
    const [known, other] = role === 'fires' ? [to, from] : [from, to]
    if (lit.has(known) && happened.has(named(role, names.get(other) ?? ''))) lit.add(id).add(other)
  }
  // A control loop keeps the id of its current operation in its album.
  for (const { written = '' } of decisions.flatMap(({ touches }) => touches))
    lit.add(`operation ${/"operationId":"(.*?)"/.exec(written)?.[1]}`)
  return { lit, failed: new Set(failures.map(stateId)) }
}

export function marksOfCoverage({ parts }: ModelView, run: TestRun): Marks {
  const missed = new Set(run.missed.map((step) => taskId(stateId(step), step.task)))
  const lit = new Set(run.seen.map(stateId))
  for (const { id, kind, tasks = [] } of parts) {
    if (kind === 'state' && !lit.has(id)) missed.add(id)
    for (const task of tasks) if (!missed.has(taskId(id, task))) lit.add(taskId(id, task))
  }
  return { lit, missed, failed: new Set() }
}
