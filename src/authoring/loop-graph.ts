// Draws an operational policy's operations and links. Its model would look like that of every other.
import { FINAL_RESULTS, type Plan } from '../loops/plan.ts'
import type { Edge, Graph, Node } from './graph.ts'

const plain = (text: string): string => text.replace(/[^\p{L}\p{N}_.: -]/gu, '_')

export function loopGraph({ name, id, trigger, operations }: Plan): Graph {
  const nodes: Node[] = []
  function node(kind: Node['kind'], ...lines: string[]): Node {
    const identity = `${kind} ${lines[0]}`
    const found = nodes.find((one) => one.identity === identity)
    return (
      found ?? (nodes[nodes.push({ id: `n${nodes.length + 1}`, identity, kind, lines: lines.map(plain) }) - 1] as Node)
    )
  }
  const onset = node('event', id)
  for (const { id, actor, operation } of operations) node('state', id, `${actor} ${operation}`)
  function edge(from: Node, link: string, label: string): Edge {
    const result = FINAL_RESULTS.get(link.toLowerCase())
    return { from, to: result ? node('event', result) : node('state', link), label, role: result ? 'out' : 'next' }
  }
  const all = operations.flatMap(({ id, links }) =>
    Object.entries(links).map(([outcome, link]) => edge(node('state', id), link, outcome)),
  )
  return { name: plain(name), nodes, edges: [edge(onset, trigger, ''), ...all] }
}
