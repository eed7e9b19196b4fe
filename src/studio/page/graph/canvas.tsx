// The graph itself, with what is chosen, lit or at fault.
import { Background, MiniMap, ReactFlow, useReactFlow } from '@xyflow/react'
import { useMemo, useRef } from 'react'
import type { Diagnostic } from '../../../errors/diagnostics.ts'
import type { GraphNode, ModelView, Part } from '../../api.ts'
import { useStudio } from '../studio.ts'
import { IconButton } from '../ui/icon.tsx'
import { layOut, type PlacedNode, type Point } from './layout.ts'
import type { Marks } from './marks.ts'
import { EdgeShape, NodeShape, type ShapeEdge, type ShapeNode } from './shapes.tsx'
import { useView } from './use-view.ts'

interface Props {
  readonly model: ModelView
  readonly marks: Marks | undefined
  /** Set if links can be drawn. */
  readonly onLink: ((from: GraphNode, to: GraphNode) => void) | undefined
}

const [NODE_TYPES, EDGE_TYPES] = [{ shape: NodeShape }, { shape: EdgeShape }]

const isLinkable = ({ kind }: GraphNode): boolean => kind === 'state' || kind === 'event'

export function Canvas({ model, marks, onLink }: Props) {
  const { selected, select, show, problems } = useStudio()
  const [flow, frame] = [useReactFlow(), useRef<HTMLDivElement>(null)]
  const drawing = useMemo(() => layOut(model), [model])
  const byId = new Map(drawing.nodes.map((node) => [node.id, node]))
  const focus = useMemo(() => {
    const isContext = ({ kind }: PlacedNode): boolean => kind === 'album' || kind === 'window' || kind === 'timer'
    const lit = drawing.nodes.filter((node) => marks?.lit.has(node.id) && !marks.missed && !isContext(node))
    return marks ? lit : drawing.nodes.filter(({ part }) => selected && part === selected)
  }, [drawing, marks, selected])
  const view = useView(frame, drawing, focus)

  const chosen = new Set(marks ? [] : [selected, ...focus.map(({ id }) => id)])
  const passing = model.parts.find(({ id, kind }) => id === selected && kind === 'event')?.name
  for (const { id, from, to, label } of drawing.edges)
    if (
      focus.some((node) => !marks && (node.id === from || node.id === to)) ||
      (!marks && passing && label.endsWith(passing))
    )
      chosen.add(id)
  function look(id: string): string {
    if (!marks) return chosen.has(id) ? 'chosen' : ''
    if (marks.missed) return marks.missed.has(id) ? 'missed' : marks.lit.has(id) ? 'covered' : ''
    return marks.failed.has(id) ? 'failed' : marks.lit.has(id) ? 'lit' : 'dim'
  }

  const errors = problems.filter(({ severity }) => severity === 'error')
  const faulty = new Map(errors.map((problem) => [ownerOf(problem, model.parts), problem.message]))
  const nodes = drawing.nodes.map((node): ShapeNode => {
    const { id, x, y, width, height, part } = node
    const data = { node, look, problem: part && faulty.get(part), onFocus: () => view.bringIn([node]) }
    const connectable = onLink !== undefined && isLinkable(node)
    return { id, type: 'shape', position: { x, y }, width, height, measured: { width, height }, connectable, data }
  })
  const edges = drawing.edges.flatMap((edge): ShapeEdge[] => {
    const { id, from, to } = edge
    if (!edge.points && look(id) !== 'chosen') return []
    const points = edge.points ?? between(byId.get(from) as PlacedNode, byId.get(to) as PlacedNode)
    return [{ id, type: 'shape', source: from, target: to, data: { edge, points, look } }]
  })

  function open({ declared }: PlacedNode): void {
    select(declared?.id)
    if (declared) show(declared)
  }

  /** A link may be let go anywhere on a node. */
  function link(start: string | undefined, event: MouseEvent | TouchEvent): void {
    const { clientX = 0, clientY = 0 } = ('changedTouches' in event ? event.changedTouches[0] : event) ?? {}
    const end = document.elementFromPoint(clientX, clientY)?.closest<HTMLElement>('.react-flow__node')?.dataset.id
    const [from, to] = [byId.get(start ?? ''), byId.get(end ?? '')]
    if (from && to && from !== to && isLinkable(to)) onLink?.(from, to)
  }

  const zoom = (change: () => unknown) => () => {
    view.onUserMove()
    change()
  }
  return (
    <div className="canvas" ref={frame}>
      <ReactFlow
        {...{ nodes, edges, nodeTypes: NODE_TYPES, edgeTypes: EDGE_TYPES }}
        nodesDraggable={false}
        nodesFocusable={false}
        edgesFocusable={false}
        elementsSelectable={false}
        deleteKeyCode={null}
        panActivationKeyCode={null}
        minZoom={0.05}
        connectOnClick={false}
        panOnScroll
        onMoveStart={(event) => event && view.onUserMove()}
        onNodeClick={(_, { data }) => open(data.node)}
        onEdgeClick={(_, { id }) => select(id)}
        onPaneClick={() => select(undefined)}
        onConnectEnd={(event, { fromNode }) => link(fromNode?.id, event)}
        proOptions={{ hideAttribution: true }}
      >
        <Background gap={20} />
        {view.isLarge && <MiniMap pannable style={{ width: 150, height: 110 }} />}
      </ReactFlow>
      <div className="zoom floating">
        <IconButton icon="add" label="Zoom in" onClick={zoom(flow.zoomIn)} />
        <IconButton icon="less" label="Zoom out" onClick={zoom(flow.zoomOut)} />
        <IconButton icon="fit" label="Fit" onClick={view.fit} />
      </div>
    </div>
  )
}

/** The part that is declared last before the problem, or that has its file as logic. */
function ownerOf({ at }: Diagnostic, parts: readonly Part[]): string | undefined {
  const places = parts
    .filter(({ kind }) => kind !== 'service')
    .flatMap(({ id, at, logic = [] }) => [at, ...logic.map(({ at }) => at)].map((place) => ({ id, ...place })))
  return places.filter(({ file, line }) => file === at.file && line <= at.line).sort((a, b) => b.line - a.line)[0]?.id
}

/** From the side of one to the side of the other. */
function between(from: PlacedNode, to: PlacedNode): Point[] {
  const isRight = to.x + to.width / 2 > from.x + from.width / 2
  const start = { x: from.x + (isRight ? from.width : 0), y: from.y + from.height / 2 }
  const end = { x: to.x + (isRight ? 0 : to.width), y: to.y + to.height / 2 }
  const pull = isRight ? 50 : -50
  return [start, { ...start, x: start.x + pull }, { ...end, x: end.x - pull }, end]
}
