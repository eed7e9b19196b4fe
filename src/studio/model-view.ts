// A model as the page shows it: the graph of `pdpa graph`, and what is declared where.
import { graphOf, type Node } from '../authoring/graph.ts'
import { describeExport } from '../logic/ecmascript/bundle/parse.ts'
import { bundleOf, isModuleFile } from '../model/bundles.ts'
import { isFile } from '../model/formats/apex-script/files.ts'
import { byId, idOf } from '../model/keys.ts'
import type { Logic, Model, Policy, State } from '../model/model.ts'
import { inputTriggersOf } from '../model/triggers.ts'
import { formatDuration } from '../text/times.ts'
import type { GraphEdge, GraphNode, LogicView, ModelView, Part } from './api.ts'
import { typeNameOf, viewFields } from './field-view.ts'
import type { Folder } from './folder.ts'

export function viewModel(model: Model, folder: Folder): ModelView {
  const graph = graphOf(model)
  const parts = partsOf(model, folder)
  const known = new Map(parts.map((part) => [part.id, part]))
  const drawn = new Map<string, GraphNode>()
  // Each policy has its own copy of what it sends, so that policies can stand side by side with no lines between them.
  function draw({ identity, kind, lines: [title = ''] }: Node, sender?: Node): string {
    const part = known.get(kind === 'service' ? `service ${title}` : identity.replace(/^event (in|out) /, 'event '))
    const id = sender ? `${identity} of ${known.get(sender.identity)?.policy}` : identity
    drawn.set(id, {
      id,
      kind,
      name: part?.name ?? (kind === 'end' ? title : `${title.split(': ').at(-1)}?`),
      part: part?.id,
    })
    return id
  }
  const edges = graph.edges.map(({ from, to, ...rest }): GraphEdge => {
    const ends = { from: draw(from), to: draw(to, rest.role === 'out' || rest.role === 'emits' ? from : undefined) }
    return { id: [ends.from, ends.to, rest.role, rest.way?.output].join('|'), ...ends, ...rest }
  })
  const nodes = [...drawn.values()]

  // What nothing uses yet is drawn too, so that it can be linked. An event that only passes between states is on its link.
  const passing = model.policies
    .flatMap(({ states }) => states)
    .flatMap(({ trigger, outputs }) => [trigger, ...outputs.flatMap(({ events }) => events)])
  const used = new Set([...nodes.map(({ part }) => part), ...passing.map((key) => `event ${idOf(key)}`)])
  for (const { id, kind, name } of parts) if (!used.has(id)) nodes.push({ id, kind, name, part: id })
  const { name, version, at } = model.key
  return { name, version, file: folder.placeOf(at).file, parts, nodes, edges: uniqueById(edges) }
}

const uniqueById = <T extends { id: string }>(all: T[]): T[] => [...new Map(all.map((one) => [one.id, one])).values()]

function partsOf(model: Model, folder: Folder): Part[] {
  const [tasks, schemas, starts] = [byId(model.tasks), byId(model.schemas), inputTriggersOf(model)]

  function viewLogic(name: string, logic: Logic): LogicView {
    const { flavour, at, verbatim, source } = logic
    const isInFile = verbatim && isFile(at.file)
    if (!bundleOf(logic)) return { name, flavour, at: folder.placeOf(at), source: isInFile ? undefined : source }
    const exported = describeExport(logic)
    if (isModuleFile(at.file)) return { name, flavour, at: folder.placeOf(exported?.at ?? at) }
    return { name, flavour, at: folder.placeOf(at), source: exported?.text ?? source }
  }

  function viewState({ key }: Policy, state: State): Part {
    const { name, at, trigger, selectionLogic, finalizers } = state
    const own = state.tasks.flatMap(({ task }) => tasks.get(idOf(task)) ?? [])
    return {
      id: `state ${idOf(key)} ${name}`,
      kind: 'state',
      name,
      at,
      note: `takes ${trigger.name}`,
      policy: idOf(key),
      takes: trigger.name,
      tasks: state.tasks.map(({ task }) => task.name),
      logic: [
        ...(selectionLogic ? [viewLogic('select', selectionLogic)] : []),
        ...own.map(({ key, logic }) => viewLogic(key.name, logic)),
        ...finalizers.map(({ name, logic }) => viewLogic(name, logic)),
      ],
    }
  }

  const calls = model.policies.flatMap(({ states }) => states.flatMap(({ outputs }) => outputs))
  const parts: Part[] = [
    ...model.policies.flatMap((policy) => policy.states.map((state) => viewState(policy, state))),
    ...model.events.map(
      (event): Part => ({
        ...{ id: `event ${idOf(event.key)}`, kind: 'event', name: event.key.name, at: event.key.at },
        note: event.fields.map(({ name }) => name).join(', ') || 'no fields',
        fields: viewFields(event, schemas),
        starts: starts.includes(event.key.name),
      }),
    ),
    ...calls.flatMap(({ call, events, at }): Part[] => {
      const name = call?.service.name
      return name ? [{ id: `service ${name}`, kind: 'service', name, at, note: `is sent ${events[0]?.name}` }] : []
    }),
    ...model.albums.map(({ key, itemSchema, from }): Part => {
      const note = `${typeNameOf(itemSchema, schemas)}${from ? `, from ${from.file}` : ''}`
      return { id: `album ${idOf(key)}`, kind: 'album', name: key.name, at: key.at, note }
    }),
    ...(model.timers ?? []).map(
      ({ name, at, event }): Part => ({ id: `timer ${name}`, kind: 'timer', name, at, note: `fires ${event.name}` }),
    ),
    ...(model.windows ?? []).map(({ name, at, overMs }): Part => {
      return { id: `window ${name}`, kind: 'window', name, at, note: `over ${formatDuration(overMs)}` }
    }),
  ]
  return uniqueById(parts).map((part) => ({ ...part, at: folder.placeOf(part.at) }))
}
