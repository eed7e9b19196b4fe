// Draws a model: its states, the events that enter and leave them, and the albums, timers and windows that their logic names.

import { describeExport } from '../logic/ecmascript/bundle/parse.ts'
import { statesAfter } from '../model/calls.ts'
import { byId, idOf } from '../model/keys.ts'
import type { Key, Logic, Model, Named, Policy, State, StateOutput } from '../model/model.ts'
import { formatDuration } from '../text/times.ts'

export interface Node {
  readonly id: string
  /** Unlike the id, it stays the same when the model is edited. */
  readonly identity: string
  readonly kind: 'event' | 'state' | 'album' | 'timer' | 'window' | 'service' | 'end'
  /** Names hold only letters, digits and "-_.", so no line needs escapes. */
  readonly lines: readonly string[]
}

export interface Edge {
  readonly from: Node
  readonly to: Node
  readonly label: string
  /** The key of a YAML policy that makes it. A state `uses` what its logic names. */
  readonly role: 'in' | 'next' | 'onError' | 'call' | 'out' | 'emits' | 'uses' | 'fires'
  /** The output that takes it, and the identity of that output's state. */
  readonly way?: { readonly state: string; readonly output: string }
}

export interface Graph {
  readonly name: string
  readonly nodes: Node[]
  readonly edges: Edge[]
}

export function graphOf(model: Model): Graph {
  const nodes = new Map<string, Node>()
  const edges: Edge[] = []
  function node(kind: Node['kind'], identity: string, ...lines: string[]): Node {
    const found = nodes.get(`${kind} ${identity}`) ?? {
      id: `n${nodes.size + 1}`,
      identity: `${kind} ${identity}`,
      kind,
      lines,
    }
    nodes.set(`${kind} ${identity}`, found)
    return found
  }
  // An event that both enters and leaves is drawn twice, since only a config can feed it back.
  const eventNode = (side: string, key: Key): Node => node('event', `${side} ${idOf(key)}`, key.name)
  function stateNode(policy: Policy, name: string): Node {
    const tasks = policy.states.find((state) => state.name === name)?.tasks.map(({ task }) => task.name) ?? []
    const title = model.policies.length > 1 ? `${policy.key.name}: ${name}` : name
    return node('state', `${idOf(policy.key)} ${name}`, title, ...(tasks.length > 1 ? [tasks.join(' / ')] : []))
  }

  for (const policy of model.policies) {
    for (const { name, trigger } of policy.states.filter(({ name }) => name === policy.firstState.name)) {
      edges.push({ from: eventNode('in', trigger), to: stateNode(policy, name), label: '', role: 'in' })
    }
    for (const state of policy.states) {
      const from = stateNode(policy, state.name)
      for (const output of state.outputs) {
        const { events, nextState, call } = output
        const label = state.outputs.length > 1 ? reasonFor(output, state) : ''
        const sent = (label && `${label}: `) + events.map(({ name }) => name).join(', ')
        const way = { state: from.identity, output: output.name }
        if (call) {
          // Each call has a node of its own, so that its reply can be followed.
          const service = node('service', `${from.identity} ${output.name}`, call.service.name)
          edges.push({ from, to: service, label: sent, role: 'call', way })
          for (const { name } of statesAfter(output)) {
            const label = policy.states.find((one) => one.name === name)?.trigger.name ?? ''
            const role = name === nextState?.name ? 'next' : 'onError'
            edges.push({ from: service, to: stateNode(policy, name), label, role, way })
          }
        } else if (nextState)
          edges.push({ from, to: stateNode(policy, nextState.name), label: sent, role: 'next', way })
        else if (events.length === 0 && !state.emits)
          edges.push({ from, to: node('end', '', 'nothing'), label, role: 'out', way })
        else
          edges.push(...events.map((event): Edge => ({ from, to: eventNode('out', event), label, role: 'out', way })))
      }
      for (const event of state.emits ?? [])
        edges.push({ from, to: eventNode('out', event), label: 'emits', role: 'emits' })
      const users = logicOf(state, model)
      const albums = users.flatMap((user) => user.albums.filter(({ name }) => user.names(name)))
      const isNamed = ({ name }: Named): boolean => users.some((user) => user.names(name))
      const used = [
        ...albums.map((album) => node('album', idOf(album), album.name)),
        ...(model.timers ?? []).filter(isNamed).map(({ name }) => node('timer', name, name)),
        ...(model.windows ?? [])
          .filter(isNamed)
          .map(({ name, overMs }) => node('window', name, name, `over ${formatDuration(overMs)}`)),
      ]
      for (const to of new Set(used)) edges.push({ from, to, label: '', role: 'uses' })
    }
  }
  for (const { name, event } of model.timers ?? [])
    edges.push({ from: node('timer', name, name), to: eventNode('in', event), label: 'fires', role: 'fires' })
  return { name: model.key.name, nodes: [...nodes.values()], edges }
}

/** The tasks that lead to an output, or the name by which a finalizer chooses it. */
function reasonFor({ name }: StateOutput, { tasks }: State): string {
  const direct = tasks.filter(({ outputType, output }) => outputType === 'DIRECT' && output.name === name)
  return direct.map(({ task }) => task.name).join(', ') || name
}

/** By default logic may use every album, so a reference alone says little. */
function logicOf(
  { tasks, albums, selectionLogic, finalizers }: State,
  model: Model,
): { albums: readonly Key[]; names(name: string): boolean }[] {
  const defined = byId(model.tasks)
  const users: { albums: readonly Key[]; logic: Logic | undefined }[] = [
    ...tasks.flatMap(({ task }) => defined.get(idOf(task)) ?? []),
    ...[selectionLogic, ...finalizers.map(({ logic }) => logic)].map((logic) => ({ albums, logic })),
  ]
  return users.map(({ albums, logic }) => {
    const text = logic && (describeExport(logic)?.text ?? logic.source)
    return { albums, names: (name) => logic?.flavour === 'JAVA' || text?.includes(name) === true }
  })
}

const isContext = ({ kind }: Node): boolean => kind === 'album' || kind === 'timer' || kind === 'window'

const MERMAID_SHAPES = {
  event: ['([', '])'],
  state: ['[', ']'],
  album: ['[(', ')]'],
  timer: ['{{', '}}'],
  window: ['[/', '/]'],
  service: ['[[', ']]'],
  end: ['((', '))'],
} as const

export function toMermaid({ nodes, edges }: Graph): string[] {
  const arrow = ({ to, label }: Edge): string => (isContext(to) ? '-.-' : label ? `-->|"${label}"|` : '-->')
  return [
    'flowchart LR',
    ...nodes.map(({ id, kind, lines }) => `  ${id}${MERMAID_SHAPES[kind].join(`"${lines.join('<br>')}"`)}`),
    ...edges.map((edge) => `  ${edge.from.id} ${arrow(edge)} ${edge.to.id}`),
  ]
}

const DOT_SHAPES = {
  event: 'ellipse',
  state: 'box',
  album: 'cylinder',
  timer: 'hexagon',
  window: 'parallelogram',
  service: 'component',
  end: 'plaintext',
} as const

export function toDot({ name, nodes, edges }: Graph): string[] {
  const style = ({ to, label }: Edge): string =>
    isContext(to) ? ' [style=dashed, arrowhead=none]' : label && ` [label="${label}"]`
  return [
    `digraph "${name}" {`,
    '  rankdir=LR',
    ...nodes.map(({ id, kind, lines }) => `  ${id} [shape=${DOT_SHAPES[kind]}, label="${lines.join('\\n')}"]`),
    ...edges.map((edge) => `  ${edge.from.id} -> ${edge.to.id}${style(edge)}`),
    '}',
  ]
}
