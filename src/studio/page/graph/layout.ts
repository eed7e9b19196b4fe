// Lays a model out. Each connected piece flows from top to bottom, and the pieces are packed to fill a screen.
import { Graph, layout } from '@dagrejs/dagre'
import type { GraphEdge, GraphNode, ModelView, Part } from '../../api.ts'
import { type Face, faceOf, type Size, sizeOfLabel, sizeOfNode } from './sizes.ts'

export interface Point {
  readonly x: number
  readonly y: number
}

export type Box = Point & Size
export type PlacedNode = GraphNode & Box & Face & { readonly declared: Part | undefined }

export interface PlacedEdge extends GraphEdge {
  /** Undefined for one that the layout has left out. It is drawn only when one of its ends is chosen. */
  readonly points?: readonly Point[]
  readonly labelBox?: Box
}

export interface Drawing extends Size {
  readonly nodes: readonly PlacedNode[]
  readonly edges: readonly PlacedEdge[]
}

/** With more lines than this to albums, timers and windows, they would hide the flow. */
const MAX_USES = 6
const GAP = 36
const SCREEN_SHAPE = 1.6

export function layOut({ nodes, edges, parts }: ModelView): Drawing {
  const declared = new Map(parts.map((part) => [part.id, part]))
  const hasPolicies = new Set(parts.flatMap(({ policy }) => policy ?? [])).size > 1
  const sized = nodes.map((node): PlacedNode => {
    const part = declared.get(node.part ?? '')
    const face = faceOf(node, part, hasPolicies)
    return { ...node, ...face, ...sizeOfNode(node, face), declared: part, x: 0, y: 0 }
  })
  const uses = edges.filter(({ role }) => role === 'uses')
  const leftOut = uses.length > MAX_USES ? uses : []
  // Where many events are emitted, the dashes say so well enough.
  const isBusy = edges.filter(({ role }) => role === 'emits').length > MAX_USES
  const flow = edges
    .filter((edge) => !leftOut.includes(edge))
    .map((edge) => (isBusy && edge.role === 'emits' ? { ...edge, label: '' } : edge))
  const groups = connected(sized, flow)
  const isLinked = (group: PlacedNode[]): boolean => group.some(({ id }) => flow.some(({ from }) => from === id))
  const pieces = groups.filter(isLinked).map((group) => layOutPiece(group, flow))
  const loose = groups.filter((group) => !isLinked(group)).flat()
  const drawing = packToScreen(loose.length > 0 ? [...pieces, ...columnsOf(loose)] : pieces)
  return { ...drawing, edges: [...drawing.edges, ...leftOut] }
}

function connected(nodes: readonly PlacedNode[], edges: readonly GraphEdge[]): PlacedNode[][] {
  const groups = new Map(nodes.map((node) => [node.id, [node]]))
  for (const { from, to } of edges) {
    const [one = [], other = []] = [groups.get(from), groups.get(to)]
    if (one === other) continue
    one.push(...other)
    for (const { id } of other) groups.set(id, one)
  }
  return [...new Set(groups.values())]
}

function layOutPiece(nodes: readonly PlacedNode[], all: readonly GraphEdge[]): Drawing {
  const graph = new Graph({ multigraph: true }).setGraph({
    nodesep: 22,
    ranksep: all.length > 16 ? 30 : 38,
    edgesep: 16,
  })
  for (const { id, width, height } of nodes) graph.setNode(id, { width, height })
  const edges = all.filter(({ from }) => graph.hasNode(from))
  for (const edge of edges) {
    const weight = edge.role === 'uses' ? 1 : 3
    graph.setEdge(edge.from, edge.to, { ...sizeOfLabel(edge), labelpos: 'c', weight }, edge.id)
  }
  layout(graph)
  const corner = ({ x, y, width, height }: Box): Box => ({ x: x - width / 2, y: y - height / 2, width, height })
  return {
    width: graph.graph().width,
    height: graph.graph().height,
    nodes: nodes.map((node) => ({ ...node, ...corner(graph.node(node.id)) })),
    edges: edges.map((edge) => {
      const placed = graph.edge(edge.from, edge.to, edge.id)
      return { ...edge, points: placed.points, labelBox: edge.label ? corner(placed) : undefined }
    }),
  }
}

/** What no line leads to stands in lists. */
function columnsOf(nodes: readonly PlacedNode[], rows = 6): Drawing[] {
  const sorted = nodes.toSorted((a, b) => a.kind.localeCompare(b.kind))
  return Array.from({ length: Math.ceil(nodes.length / rows) }, (_, nth) => {
    const some = sorted.slice(nth * rows, (nth + 1) * rows)
    const column = some.map((node) => ({ width: node.width, height: node.height, nodes: [node], edges: [] }))
    return pack(column, 0, 12)
  })
}

/** Takes the width at which the whole can be shown largest. */
function packToScreen(pieces: readonly Drawing[]): Drawing {
  const total = pieces.reduce((sum, { width }) => sum + width + GAP, 0)
  const need = ({ width, height }: Size): number => Math.max(width, height * SCREEN_SHAPE)
  return Array.from({ length: 20 }, (_, nth) => pack(pieces, (total * (20 - nth)) / 20, GAP)).reduce((best, next) =>
    need(next) < need(best) ? next : best,
  )
}

/** Puts each piece as high as it fits within the limit, and then as far left. */
function pack(pieces: readonly Drawing[], limit: number, gap: number): Drawing {
  const [nodes, edges, taken] = [[] as PlacedNode[], [] as PlacedEdge[], [] as Box[]]
  for (const { width, height, ...piece } of pieces) {
    const lefts = [0, ...taken.map((box) => box.x + box.width + gap).filter((x) => x + width <= limit)]
    const spots = lefts.map((x) => {
      const above = taken.filter((box) => box.x < x + width + gap && x < box.x + box.width + gap)
      return { x, y: Math.max(0, ...above.map((box) => box.y + box.height + gap)) }
    })
    const { x, y } = spots.sort((a, b) => a.y - b.y || a.x - b.x)[0] as Point
    const move = <T extends Point>(point: T): T => ({ ...point, x: point.x + x, y: point.y + y })
    nodes.push(...piece.nodes.map(move))
    for (const { points, labelBox, ...edge } of piece.edges)
      edges.push({ ...edge, points: points?.map(move), labelBox: labelBox && move(labelBox) })
    taken.push({ x, y, width, height })
  }
  const [rights, bottoms] = [taken.map(({ x, width }) => x + width), taken.map(({ y, height }) => y + height)]
  return { nodes, edges, width: Math.max(1, ...rights), height: Math.max(1, ...bottoms) }
}
