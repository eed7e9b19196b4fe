// How a node and an edge are drawn.
import {
  BaseEdge,
  type Edge,
  EdgeLabelRenderer,
  type EdgeProps,
  Handle,
  type Node,
  type NodeProps,
  Position,
} from '@xyflow/react'
import { Icon } from '../ui/icon.tsx'
import type { PlacedEdge, PlacedNode, Point } from './layout.ts'
import { taskId } from './marks.ts'
import { linesOf } from './sizes.ts'

/** Gives the classes that say how a node, an edge or a task is marked. */
type Look = (id: string) => string

export type ShapeNode = Node<{ node: PlacedNode; look: Look; problem: string | undefined; onFocus(): void }>
export type ShapeEdge = Edge<{ edge: PlacedEdge; points: readonly Point[]; look: Look }>

export function NodeShape({ data: { node, look, problem, onFocus }, isConnectable }: NodeProps<ShapeNode>) {
  const { id, kind, name, caption, tasks, moreTasks } = node
  return (
    <>
      <Handle type="target" position={Position.Top} isConnectable={false} />
      <button
        type="button"
        className={`shape of-${kind} ${look(id)}`}
        aria-label={`${kind === 'service' ? 'call' : kind} ${name}`}
        title={problem ?? name}
        onFocus={({ target }) => target.matches(':focus-visible') && onFocus()}
      >
        <span className="title">
          <Icon name={kind} />
          <span>
            {caption && <small>{caption}</small>}
            <b>{name}</b>
          </span>
        </span>
        {tasks.length > 0 && (
          <span className="tasks">
            {tasks.map((task) => (
              <span key={task} className={look(taskId(id, task))}>
                {task}
              </span>
            ))}
            {moreTasks > 0 && <i>and {moreTasks} more</i>}
          </span>
        )}
        {problem && <span className="flag">!</span>}
      </button>
      <Handle type="source" position={Position.Bottom} isConnectable={isConnectable} />
    </>
  )
}

/** A curve that starts and ends at the outer points, and is drawn towards the others. */
function curveThrough([first, ...rest]: readonly Point[]): string {
  const bends = rest.slice(0, -1).map(({ x, y }, index) => {
    const next = rest[index + 1] as Point
    return `Q${x},${y} ${index === rest.length - 2 ? `${next.x},${next.y}` : `${(x + next.x) / 2},${(y + next.y) / 2}`}`
  })
  return `M${first?.x},${first?.y} ${bends.join(' ') || `L${rest[0]?.x},${rest[0]?.y}`}`
}

function arrowAt(points: readonly Point[]): string {
  const [from, to] = points.slice(-2) as [Point, Point]
  return `translate(${to.x},${to.y}) rotate(${(Math.atan2(to.y - from.y, to.x - from.x) * 180) / Math.PI})`
}

export function EdgeShape({ data }: EdgeProps<ShapeEdge>) {
  if (!data) return null
  const { edge, points, look } = data
  const { id, role, labelBox: box } = edge
  return (
    <g className={`wire as-${role} ${look(id)}`}>
      <BaseEdge path={curveThrough(points)} />
      {role !== 'uses' && <path className="arrow" d="M0,0 L-8,-4 L-8,4 Z" transform={arrowAt(points)} />}
      {box && (
        <EdgeLabelRenderer>
          <div
            className={`wire-label ${look(id)}`}
            title={edge.label}
            style={{ translate: `${box.x}px ${box.y}px`, width: box.width }}
          >
            {linesOf(edge).map((line) => (
              <div key={line}>{line}</div>
            ))}
          </div>
        </EdgeLabelRenderer>
      )}
    </g>
  )
}
