// `executor.subject` for ECMASCRIPT logic. All executions share it, so all of it is frozen.
import { badValue } from '../../errors/errors.ts'
import { suggest } from '../../errors/suggest.ts'
import {
  compareKeys,
  compareText,
  idOf,
  type KeyLike,
  latestByName,
  NULL_NAME,
  NULL_VERSION,
} from '../../model/keys.ts'
import type { Key, Model, Policy, State, Task } from '../../model/model.ts'

export class PlainKey {
  name: string
  version: string

  constructor({ name, version }: KeyLike = { name: NULL_NAME, version: NULL_VERSION }) {
    this.name = name
    this.version = version
  }

  get id(): string {
    return idOf(this)
  }

  getId(): string {
    return this.id
  }

  copyTo(target: PlainKey): PlainKey {
    target.name = this.name
    target.version = this.version
    return target
  }
}

/** Freezes an object, and lets `object.name` be written as APEX's `object.getName()` too. */
function shared<T extends object>(object: T): Readonly<T> {
  for (const [name, value] of Object.entries(object))
    Object.defineProperty(object, `get${name.charAt(0).toUpperCase()}${name.slice(1)}`, { value: () => value })
  return Object.freeze(object)
}

const sharedKey = (key: KeyLike): PlainKey => shared(new PlainKey(key))

export function taskSubject({ key }: Task): object {
  const id = idOf(key)
  return shared({ id, taskName: key.name, task: shared({ key: sharedKey(key), id }) })
}

/** By a state's subject: its own tasks, which need not be the latest of their names. */
const stateTasks = new WeakMap<object, readonly Key[]>()

export function taskOfState(subject: object, name: string): PlainKey {
  const keys = stateTasks.get(subject) ?? []
  const key = keys.findLast((key) => key.name === name)
  if (key) return new PlainKey(key)
  throw badValue(
    `the state has no task "${name}"; ${suggest(
      name,
      keys.map(({ name }) => name),
    )}`,
  )
}

export function stateSubject(model: Model, policy: Policy, state: State): object {
  const id = `${idOf(policy.key)}:${NULL_NAME}:${state.name}`
  const defaultTaskKey = sharedKey(state.defaultTask)
  const tasks = latestByName(model.tasks)
  const taskNames = Object.freeze(state.tasks.map(({ task }) => task.name).sort(compareText))
  const subject = shared({
    id,
    stateName: state.name,
    state: shared({ id, trigger: sharedKey(state.trigger), defaultTask: defaultTaskKey }),
    defaultTaskKey,
    taskNames,
    getTaskKey(name: unknown): PlainKey {
      const task = tasks.get(String(name))
      if (task) return sharedKey(task.key)
      throw badValue(`there is no task "${name}"; ${suggest(String(name), taskNames)}`)
    },
  })
  stateTasks.set(subject, state.tasks.map(({ task }) => task).sort(compareKeys))
  return subject
}
