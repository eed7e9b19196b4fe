// How large each node and label is. The layout needs that before anything is drawn, so these follow graph.css.
import type { GraphEdge, GraphNode, Part } from '../../api.ts'
import { withoutVersion } from '../ui/words.ts'

export interface Size {
  readonly width: number
  readonly height: number
}

const MAX_TASKS = 8
const MAX_WIDTH = 260
const canvas = document.createElement('canvas').getContext('2d') as CanvasRenderingContext2D

function widthOf(text: string, font: string): number {
  canvas.font = `${font} ${getComputedStyle(document.body).fontFamily}`
  return Math.min(Math.ceil(canvas.measureText(text).width), MAX_WIDTH)
}

/** What a node says beside its name. */
export interface Face {
  readonly caption: string | undefined
  readonly tasks: readonly string[]
  readonly moreTasks: number
}

export function faceOf({ kind }: GraphNode, part: Part | undefined, hasPolicies: boolean): Face {
  const { policy, tasks = [], note } = part ?? {}
  const shown = tasks.length > 1 ? tasks.slice(0, tasks.length > MAX_TASKS ? MAX_TASKS - 1 : MAX_TASKS) : []
  const caption =
    kind === 'window' || kind === 'operation' ? note : policy && hasPolicies ? withoutVersion(policy) : undefined
  return { caption, tasks: shown, moreTasks: shown.length > 0 ? tasks.length - shown.length : 0 }
}

export function sizeOfNode({ kind, name }: GraphNode, { caption, tasks, moreTasks }: Face): Size {
  const title = Math.max(widthOf(name, '600 13px'), widthOf(caption ?? '', '11px')) + 50
  const rows = tasks.length + Math.sign(moreTasks)
  return {
    width: Math.max(title, kind === 'state' ? 120 : 0, ...tasks.map((task) => widthOf(task, '600 12px') + 46)),
    height: (kind === 'state' || kind === 'operation' ? 40 : 30) + (caption ? 10 : 0) + (rows > 0 ? rows * 20 + 9 : 0),
  }
}

/** The reason for a way goes above the event that takes it. */
export const linesOf = ({ label }: GraphEdge): string[] => label.split(': ').filter(Boolean)

export function sizeOfLabel(edge: GraphEdge): Size {
  const lines = linesOf(edge)
  if (lines.length === 0) return { width: 0, height: 0 }
  return {
    width: Math.min(Math.max(...lines.map((line) => widthOf(line, '11px'))), 200) + 12,
    height: lines.length * 14 + 4,
  }
}
