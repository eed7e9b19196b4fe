// The operations of a control loop. Its states are the same for every loop, and it is these that its author wrote.
import { readPlan } from '../config/operational/read-plan.ts'
import { Report } from '../errors/diagnostics.ts'
import { isToscaDocument, readToscaPolicy } from '../model/formats/tosca.ts'
import { parseDocument } from '../text/document.ts'
import type { GraphEdge, GraphNode, ModelView, Part } from './api.ts'

/** `text` is that of the model's file, which has loaded. */
export function withOperations(view: ModelView, text: string): ModelView {
  const [document, report] = [parseDocument(text, view.file), new Report()]
  const policy = isToscaDocument(document) ? readToscaPolicy(document, report).node : document
  const { id, trigger, operations } = readPlan(view.name, policy, report)
  const written = policy.get('properties', 'operations').items()
  const parts = operations.map(({ id, actor, operation }, index): Part => {
    const { at } = written[index] ?? policy
    return { id: `operation ${id}`, kind: 'operation', name: id, at, note: `${actor} ${operation}` }
  })
  const nodes = new Map<string, GraphNode>([
    ['onset', { id: 'onset', kind: 'event', name: `Onset of ${id}`, part: undefined }],
    ...parts.map(({ id, kind, name }): [string, GraphNode] => [id, { id, kind, name, part: id }]),
  ])

  function link(from: string, target: string, label: string): GraphEdge {
    const to = nodes.has(`operation ${target}`) ? `operation ${target}` : `result ${target.toLowerCase()}`
    if (!nodes.has(to)) nodes.set(to, { id: to, kind: 'end', name: target.toLowerCase(), part: undefined })
    return { id: `${from}|${to}`, from, to, label, role: 'next' }
  }

  const edges = operations.flatMap(({ id, links }) => {
    // An outcome that ends the loop under its own name, as it does by default, would only crowd the others.
    const chosen = Object.entries(links).filter(
      ([outcome, to]) => !outcome.includes('_') || !isUsual(outcome, to, links),
    )
    return Array.from(new Set(chosen.map(([, to]) => to)), (to) =>
      link(`operation ${id}`, to, chosen.flatMap(([outcome, other]) => (other === to ? outcome : [])).join(': ')),
    )
  })
  edges.unshift(link('onset', trigger, ''))
  return {
    ...view,
    parts: [...parts, ...view.parts],
    nodes: [...nodes.values(), ...view.nodes],
    edges: [...edges, ...view.edges],
  }
}

const isUsual = (outcome: string, to: string, { failure }: Readonly<Record<string, string>>): boolean =>
  to === `final_${outcome}` || (outcome === 'failure_guard' && to === failure)
