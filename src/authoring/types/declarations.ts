// TypeScript declarations of the `executor` that each piece of a model's ECMASCRIPT logic is given.
import { byId, idOf, latestByName, required } from '../../model/keys.ts'
import { scopeOf } from '../../model/logic-scope.ts'
import { ECMASCRIPT, type LogicSite, logicSites } from '../../model/logic-sites.ts'
import type { EventDefinition, Key, Model } from '../../model/model.ts'
import { inputTriggersOf, sentEventsOf } from '../../model/triggers.ts'
import { objectType, propertyName, typeOfSchema, unionType } from './value-types.ts'

const COMMON = `export interface ReadonlyAlbum<Item> extends Iterable<[string, Item]> {
  readonly name: string
  readonly size: number
  get(key: string | number): Item | undefined
  has(key: string | number): boolean
  keys(): string[]
  values(): Item[]
  entries(): [string, Item][]
  forEach(action: (item: Item, key: string) => void): void
}

export interface Album<Item> extends ReadonlyAlbum<Item> {
  set(key: string | number, item: Item): this
  delete(key: string | number): boolean
  clear(): void
}

export interface Timer<Fields> {
  /** Sets or replaces the key's timer. It fires after a duration, such as '30s' or milliseconds, or at a Date. */
  set(key: string | number, when: string | number | Date, ...fields: {} extends Fields ? [fields?: Fields] : [fields: Fields]): void
  /** False if none was pending. */
  cancel(key: string | number): boolean
  get(key: string | number): { at: number; fields: Fields } | undefined
}

export interface SlidingWindow {
  add(key: string | number, value?: unknown): void
  count(key: string | number): number
  sum(key: string | number): number
  values<Value = any>(key: string | number): Value[]
  clear(key: string | number): void
}

export type Emit<Sent> = <Name extends keyof Sent>(
  name: Name,
  ...rest: {} extends Sent[Name] ? [fields?: Sent[Name], record?: EmitOptions] : [fields: Sent[Name], record?: EmitOptions]
) => void

export interface EmitOptions {
  key?: string | number | null
  headers?: Record<string, string | number | boolean | null | undefined>
}

interface Executor<Usable extends keyof Albums> {
  readonly albums: Pick<Albums, Usable>
  getContextAlbum<Name extends Usable>(name: Name): Albums[Name]
  /** The event's time, in milliseconds since 1970. */
  readonly time: number
  readonly timers: Readonly<Timers>
  readonly windows: Readonly<Windows>
  readonly executionId: number
  readonly executionProperties: Record<string, string>
  readonly inRecord: { readonly key: string | null; readonly headers: Record<string, string>; readonly timestamp: number | null }
  readonly outRecord: { key: string | null; readonly headers: Record<string, string> }
  readonly logger: Record<'trace' | 'debug' | 'info' | 'warn' | 'error', (...values: unknown[]) => void>
  /** Reported if the logic returns false. */
  message: string | null
  setMessage(message: string): void
  readonly subject: any
  stringify2Json(value: unknown): string
}`

/** A concept goes by its name, unless the model has several versions of it. */
function labelOf(key: Key, siblings: readonly { key: Key }[]): string {
  return siblings.filter((other) => other.key.name === key.name).length > 1 ? idOf(key) : key.name
}

const literal = (text: string): string => JSON.stringify(text)

const eventType = (key: Key, { events }: Model): string => `Events[${literal(labelOf(key, events))}]`

function block(comment: string, name: string, members: readonly (readonly [string, string])[]): string {
  const lines = members.map(([member, type]) => `  ${propertyName(member)}: ${type}\n`)
  return `/** ${comment} */\nexport interface ${name} {\n${lines.join('')}}`
}

function typesIn(model: Model, long?: string) {
  const schemas = byId(model.schemas)
  const typeOf = (key: Key): string => typeOfSchema(required(schemas, idOf(key)), long)
  const fieldsOf = ({ fields }: EventDefinition): string =>
    objectType(
      fields.map(
        ({ name, schema, optional }) =>
          `${propertyName(name)}${optional ? '?' : ''}: ${typeOf(schema)}${optional ? ' | null' : ''}`,
      ),
    )
  return { typeOf, fieldsOf }
}

/** The members of what `openPolicy` takes as its type argument. */
function libraryTypes(model: Model): [string, string][] {
  const { typeOf, fieldsOf } = typesIn(model, 'number | bigint')
  const events = latestByName(model.events)
  const fields = (event: string): string => fieldsOf(required(events, event))
  const named = (types: (readonly [string, string])[]): string =>
    objectType(Array.from(new Map(types), ([name, type]) => `${propertyName(name)}: ${type}`))
  const calls = model.policies.flatMap(({ states }) =>
    states.flatMap(({ outputs }) =>
      outputs.flatMap(({ call, events: [request], nextState }) => {
        const reply = states.find(({ name }) => name === nextState?.name)?.trigger
        return call && request
          ? { service: call.service.name, request: fields(request.name), reply: reply ? fields(reply.name) : 'unknown' }
          : []
      }),
    ),
  )
  function serviceOf(name: string): string {
    const own = calls.filter(({ service }) => service === name)
    return `{ request: ${unionType(own.map((one) => one.request))}; reply: ${unionType(own.map((one) => one.reply))} }`
  }
  return [
    ['inputs', named(inputTriggersOf(model).map((name) => [name, fields(name)]))],
    ['outputs', named(sentEventsOf(model).map((name) => [name, fields(name)]))],
    ['albums', named(model.albums.map(({ key, itemSchema }) => [key.name, typeOf(itemSchema)]))],
    ['timers', named((model.timers ?? []).map(({ name, event }) => [name, fields(event.name)]))],
    ['services', named(calls.map(({ service }) => [service, serviceOf(service)]))],
  ]
}

export function writeDeclarations(model: Model): string {
  const { typeOf, fieldsOf } = typesIn(model)
  const sites = logicSites(model).filter(({ logic }) => logic.flavour === ECMASCRIPT)
  // The finalizers of a state are all given the same.
  const executors = (kind: LogicSite['kind']): [string, string][] => [
    ...new Map(
      sites.filter((site) => site.kind === kind).map((site) => [holderName(site, model), executorOf(site, model)]),
    ),
  ]
  return [
    `// Written by "pdpa types" from the policy ${model.key.name}.`,
    block(
      'The fields of each event.',
      'Events',
      model.events.map((event) => [labelOf(event.key, model.events), fieldsOf(event)]),
    ),
    block('The albums.', 'Albums', [
      ...new Map(
        model.albums.map(({ key, writable, itemSchema }) => [
          key.name,
          `${writable ? '' : 'Readonly'}Album<${typeOf(itemSchema)}>`,
        ]),
      ),
    ]),
    block(
      'The timers.',
      'Timers',
      (model.timers ?? []).map(({ name, event }) => [name, `Timer<${eventType(event, model)}>`]),
    ),
    block(
      'The windows.',
      'Windows',
      (model.windows ?? []).map(({ name }) => [name, 'SlidingWindow']),
    ),
    block('The executor of each task.', 'Tasks', executors('task')),
    block("The executor of each state's selection logic.", 'Selections', executors('selection')),
    block("The executor of each state's finalizers.", 'Finalizers', executors('finalizer')),
    block('For the library: `openPolicy<PolicyTypes>(file)`.', 'PolicyTypes', libraryTypes(model)),
    COMMON,
  ].join('\n\n')
}

function holderName({ holder }: LogicSite, { tasks, policies }: Model): string {
  if ('key' in holder) return labelOf(holder.key, tasks)
  const policy = policies.length > 1 ? policies.find(({ states }) => states.includes(holder)) : undefined
  return policy ? `${labelOf(policy.key, policies)}.${holder.name}` : holder.name
}

function executorOf(site: LogicSite, model: Model): string {
  const { inEvents, outEvents = [], albums, parameters, choices, triggers, emits } = scopeOf(site, model)
  const event = ({ key }: EventDefinition): string => eventType(key, model)
  const emitted = emits.map((key) => `${propertyName(key.name)}: ${eventType(key, model)}`)
  const inFields = `readonly inFields: Readonly<${inEvents ? unionType(inEvents.map(event)) : 'Record<string, any>'}>`
  const trigger = `readonly trigger: Readonly<${unionType(triggers.map(event))}>`
  const outFields = outEvents.map(event).join(' & ') || '{}'
  const outputName = unionType(choices.map(literal))
  const members = {
    task: [
      inFields,
      `get outFields(): ${outFields}`,
      `set outFields(fields: Partial<${outFields}>)`,
      `readonly outEvents: ${objectType(outEvents.map((sent) => `${propertyName(sent.key.name)}: ${event(sent)}`))}`,
      `readonly parameters: ${objectType(parameters.map((name) => `readonly ${propertyName(name)}: string`))}`,
    ],
    selection: [inFields, 'readonly selectedTask: { name: string; version: string }'],
    finalizer: [
      `readonly fields: ${outFields}`,
      `readonly stateOutputNames: Array<${outputName}>`,
      `selectedStateOutputName: ${outputName} | null`,
      `setSelectedStateOutputName(name: ${outputName}): void`,
    ],
  }[site.kind]
  const emit = `readonly emit: Emit<${objectType(emitted)}>`
  return `Executor<${unionType(albums.map(({ key }) => literal(key.name)))}> & {\n${[...members, trigger, emit].map((member) => `    ${member}\n`).join('')}  }`
}
