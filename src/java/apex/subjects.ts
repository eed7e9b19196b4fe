// `executor.subject`: the task or the state whose logic is running. Made once, and shared by all executions.
import { suggest } from '../../errors/suggest.ts'
import { compareText, idOf, latestByName, NULL_NAME } from '../../model/keys.ts'
import type { Model, Policy, State, Task } from '../../model/model.ts'
import type { EventType } from '../../values/events.ts'
import { JavaList } from '../collections/collections.ts'
import { illegalArgument } from '../values/java-object.ts'
import { type ArtifactKey, sharedKey } from './artifact-key.ts'
import { readOnlyBean, SchemaHelper } from './schema-helper.ts'

export function taskSubject(task: Task, trigger: EventType, outputs: readonly EventType[]): object {
  const key = sharedKey(task.key)
  function helperFor(events: readonly EventType[], fieldName: unknown): SchemaHelper {
    const fields = events.flatMap((event) => event.fields)
    const field = fields.find(({ name }) => name === String(fieldName))
    if (field) return new SchemaHelper(field.type, key)
    const names = fields.map(({ name }) => name)
    throw illegalArgument(`task "${key.id}" has no field "${fieldName}"; ${suggest(String(fieldName), names)}`)
  }
  return readOnlyBean({
    id: key.id,
    taskName: key.name,
    task: readOnlyBean({ key, id: key.id }),
    getInFieldSchemaHelper: (field: unknown) => helperFor([trigger], field),
    getOutFieldSchemaHelper: (...names: [field: unknown] | [event: unknown, field: unknown]) =>
      helperFor(names.length === 1 ? outputs : outputs.filter(({ name }) => name === String(names[0])), names.at(-1)),
  })
}

export function stateSubject(model: Model, policy: Policy, state: State): object {
  const id = `${idOf(policy.key)}:${NULL_NAME}:${state.name}`
  const defaultTaskKey = sharedKey(state.defaultTask)
  const taskKeys = new Map([...latestByName(model.tasks)].map(([name, { key }]) => [name, sharedKey(key)]))
  const taskNames = state.tasks.map(({ task }) => task.name).sort(compareText)
  return readOnlyBean({
    id,
    stateName: state.name,
    state: readOnlyBean({ id, trigger: sharedKey(state.trigger), defaultTask: defaultTaskKey }),
    defaultTaskKey,
    get taskNames(): JavaList<string> {
      return new JavaList(taskNames)
    },
    getTaskKey(name: unknown): ArtifactKey {
      const key = taskKeys.get(String(name))
      if (key) return key
      throw illegalArgument(`there is no task "${name}"; ${suggest(String(name), taskNames)}`)
    },
  })
}
