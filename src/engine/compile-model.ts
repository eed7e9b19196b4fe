import { type AlbumSettings, albumId } from '../context/album-ids.ts'
import type { LinkedAlbum } from '../context/linked-album.ts'
import { timeAlbumsOf } from '../context/time/album-names.ts'
import type { Report } from '../errors/diagnostics.ts'
import { compileLogic } from '../logic/flavours.ts'
import type { CompiledLogic, LogicSettings } from '../logic/logic.ts'
import { loadPlugins } from '../logic/plugins.ts'
import { byId, compareKeys, compareText, idOf, inKeyOrder, required } from '../model/keys.ts'
import { ECMASCRIPT, logicSites, usesOnlyEcmascript } from '../model/logic-sites.ts'
import type { Key, Logic, Model, Policy, State, StateOutput, Task, TaskReference } from '../model/model.ts'
import { validateModel } from '../model/validation/validate.ts'
import { createFieldTable, type EventType, type EventTypes, type FieldType, linkEvents } from '../values/events.ts'
import { compileSchemas } from '../values/schemas.ts'
import { plainBinding } from './plain/binding.ts'
import type { Binding, CompiledModel, LogicPlan, OutFieldsPlan, OutputPlan, StatePlan, TaskPlan } from './plan.ts'

export interface ParameterOverride {
  readonly key: string
  readonly value: string
  /** `name:version`. Without it, every task gets the parameter. */
  readonly taskId?: string | undefined
}

export interface EngineSettings extends LogicSettings {
  readonly taskParameters: readonly ParameterOverride[]
  readonly albums: AlbumSettings
}

interface Parts {
  readonly model: Model
  readonly settings: EngineSettings
  readonly events: EventTypes
  readonly tasks: ReadonlyMap<string, Task>
  readonly albums: ReadonlyMap<string, LinkedAlbum>
  readonly logic: ReadonlyMap<Logic, CompiledLogic>
  readonly bindings: ReadonlyMap<Logic, Binding>
}

/** Validates and compiles a model. Warnings go to the report; if it holds any error, they are all thrown. */
export async function compileModel(model: Model, settings: EngineSettings, report: Report): Promise<CompiledModel> {
  await loadPlugins(settings.plugins)
  validateModel(model, report)
  const isPlain = usesOnlyEcmascript(model)
  const types = await compileSchemas(model.schemas, report, isPlain)
  const { compiled: logic, dialects } = await compileLogic(model, settings, report)
  report.throwIfFailed()

  const events = linkEvents(model.events, types, isPlain)
  const albums = new Map(
    model.albums.map((definition): [string, LinkedAlbum] => [
      idOf(definition.key),
      {
        id: albumId(definition, model, settings.albums),
        ttlMs: settings.albums.ttls?.find(([name]) => name === definition.key.name)?.[1],
        definition,
        type: required(types, idOf(definition.itemSchema)),
      },
    ]),
  )
  const parts: Parts = { model, settings, events, tasks: byId(model.tasks), albums, logic, bindings: await bind(model) }
  const [entries, states] = [new Map<EventType, StatePlan>(), new Map<string, Map<string, StatePlan>>()]
  // Of several policies with one trigger, the last in key order wins.
  for (const policy of inKeyOrder(model.policies)) {
    const own = planPolicy(policy, parts)
    const first = required(own, policy.firstState.name)
    entries.set(first.trigger, first)
    states.set(idOf(policy.key), own).set(policy.key.name, own)
  }
  const tables = [...albums.values()].filter(({ definition }) => definition.from)
  const stored = [...albums.values()].filter(({ definition }) => !definition.from)
  return {
    model,
    events,
    albums: stored,
    tables,
    time: timeAlbumsOf(model, settings.albums),
    entries,
    states,
    dialects,
  }
}

async function bind(model: Model): Promise<Map<Logic, Binding>> {
  const apex = async (): Promise<Binding> => (await import('../java/apex/binding.ts')).apexBinding
  async function bindingFor({ flavour, source }: Logic): Promise<Binding> {
    if (flavour !== ECMASCRIPT) return apex()
    // A schema helper deals in Java's values, so only logic that asks for one pays for them.
    return source.includes('FieldSchemaHelper')
      ? { ...plainBinding, taskSubject: (await apex()).taskSubject }
      : plainBinding
  }
  const bindings = new Map<Logic, Binding>()
  for (const { logic } of logicSites(model)) bindings.set(logic, await bindingFor(logic))
  return bindings
}

type SubjectMaker = (binding: Binding) => object

function planLogic(
  owner: string,
  source: Logic,
  subjectIn: SubjectMaker,
  albums: readonly Key[],
  state: State,
  parts: Parts,
): LogicPlan {
  const [logic, binding] = [parts.logic.get(source), parts.bindings.get(source)]
  if (!logic || !binding) throw new Error(`the logic of ${owner} was not compiled`)
  const byName = albums.toSorted(compareKeys).map((key) => [key.name, required(parts.albums, idOf(key))] as const)
  const emits = new Map(state.emits?.map((key) => [key.name, required(parts.events.byId, idOf(key))]))
  return { owner, logic, binding, subject: subjectIn(binding), albums: new Map(byName), emits }
}

function planPolicy(policy: Policy, parts: Parts): Map<string, StatePlan> {
  const states = new Map<string, StatePlan>()
  for (const state of policy.states) {
    const subject: SubjectMaker = (binding) => binding.stateSubject(parts.model, policy, state)
    const trigger = required(parts.events.byId, idOf(state.trigger))
    const place = { policy: idOf(policy.key), state, subject, trigger, states }
    const tasks = state.tasks.map((reference) => planTask(reference, place, parts))
    states.set(state.name, {
      policy: place.policy,
      name: state.name,
      trigger,
      selection:
        state.selectionLogic && planLogic('task selection', state.selectionLogic, subject, state.albums, state, parts),
      defaultTask: required(new Map(tasks.map((task) => [task.id, task])), idOf(state.defaultTask)),
      tasks,
    })
  }
  return states
}

interface Place {
  readonly policy: string
  readonly state: State
  readonly subject: SubjectMaker
  readonly trigger: EventType
  readonly states: ReadonlyMap<string, StatePlan>
}

function planTask(reference: TaskReference, place: Place, parts: Parts): TaskPlan {
  const { policy, state, subject, trigger, states } = place
  const task = required(parts.tasks, idOf(reference.task))
  const id = idOf(task.key)
  const named = ({ name }: { name: string }): boolean => name === reference.output.name
  const finalizer = reference.outputType === 'LOGIC' ? state.finalizers.find(named) : undefined
  const outputs = finalizer
    ? state.outputs.toSorted((a, b) => compareText(a.name, b.name))
    : state.outputs.filter(named)
  const eventsOf = ({ events }: StateOutput): EventType[] =>
    events.toSorted(compareKeys).map((key) => required(parts.events.byId, idOf(key)))

  // A task fills the events of its first output that has any. Since a finalizer may choose another output,
  // `outFields` also takes the fields of all the others.
  const [filled = [], ...alternatives] = outputs.map(eventsOf).filter((events) => events.length > 0)
  const otherFields = alternatives.flat().flatMap(({ fields }) => fields)
  const outFields = filled.map((event, index) => planOutFields(event, index === 0 ? otherFields : [], trigger))

  const planOutput = (output: StateOutput): OutputPlan => {
    const { call, nextState } = output
    let next: StatePlan | undefined
    return {
      name: output.name,
      step: { policy, state: state.name, task: id, output: output.name },
      events: eventsOf(output).map((type) => {
        const source = Math.max(filled.indexOf(type), 0)
        const slots = type.fields.map(({ name }) => outFields[source]?.indexOf.get(name) ?? -1)
        const natives = type.fields.map((field) => field.type.native)
        return { type, source, slots, natives, nulls: slots.map(() => null) }
      }),
      call: call && { service: call.service.name, policy, next: nextState?.name, onError: call.onError?.name },
      next: () => (next ??= nextState && states.get(nextState.name)),
    }
  }
  const taskSubject: SubjectMaker = (binding) => binding.taskSubject(task, trigger, outputs.flatMap(eventsOf))
  const overrides = parts.settings.taskParameters.filter(({ taskId }) => taskId === undefined || taskId === id)
  return {
    ...planLogic(`task "${id}"`, task.logic, taskSubject, task.albums, state, parts),
    id,
    name: task.key.name,
    version: task.key.version,
    parameters: [
      ...task.parameters.map(({ name, defaultValue }) => [name, defaultValue] as const),
      ...overrides.map(({ key, value }) => [key, value] as const),
    ],
    outFields,
    finalizer:
      finalizer && planLogic(`finalizer "${finalizer.name}"`, finalizer.logic, subject, state.albums, state, parts),
    outputs: outputs.map(planOutput),
  }
}

function planOutFields(event: EventType, otherFields: readonly FieldType[], trigger: EventType): OutFieldsPlan {
  const unique = new Map([...otherFields, ...event.fields].map((field) => [field.name, field]))
  const { fields, indexOf } = createFieldTable([...unique.values()])
  return {
    event: event.name,
    fields,
    indexOf,
    blank: fields.map(({ name }) => (event.indexOf.has(name) ? null : undefined)),
    copyFrom: fields.map(({ name, type }) =>
      trigger.fields.findIndex((field) => field.name === name && field.type === type),
    ),
  }
}
