// Which part of the drawing is on the screen.
import { useReactFlow } from '@xyflow/react'
import { type RefObject, useEffect, useEffectEvent, useRef, useState } from 'react'
import type { Box, Drawing } from './layout.ts'

/** Below this, names cannot be read. A larger drawing starts at its top left, and only the Fit button shows it all. */
const LEGIBLE_ZOOM = 0.64
const CLOSE_ZOOM = 0.8
const LARGEST_ZOOM = 1.15
const [MARGIN, TOP_MARGIN] = [24, 56]

export interface View {
  fit(): void
  bringIn(boxes: readonly Box[]): void
  /** After this, the view stays where the user has put it. */
  onUserMove(): void
  /** True if the drawing is too large to be legible as a whole. */
  readonly isLarge: boolean
}

export function useView(frame: RefObject<HTMLElement | null>, drawing: Drawing, focus: readonly Box[]): View {
  const flow = useReactFlow()
  const [room, setRoom] = useState({ width: 0, height: 0 })
  const hasMoved = useRef(false)
  const zoomFor = ({ width, height }: Omit<Box, 'x' | 'y'>): number =>
    Math.min(room.width / width, room.height / height, LARGEST_ZOOM)

  /** Centred if it fits, and else from its top left. */
  function viewOf(box: Box, zoom: number): { x: number; y: number; zoom: number } {
    const x = MARGIN + Math.max(room.width - box.width * zoom, 0) / 2 - box.x * zoom
    return { x, y: TOP_MARGIN + Math.max(room.height - box.height * zoom, 0) / 2 - box.y * zoom, zoom }
  }
  const whole = { x: 0, y: 0, width: drawing.width, height: drawing.height }

  function viewWith(boxes: readonly Box[], view: ReturnType<typeof viewOf>): ReturnType<typeof viewOf> {
    const [x, y] = [Math.min(...boxes.map(({ x }) => x)), Math.min(...boxes.map(({ y }) => y))]
    const [right, bottom] = [
      Math.max(...boxes.map((b) => b.x + b.width)),
      Math.max(...boxes.map((b) => b.y + b.height)),
    ]
    const isSeen =
      Math.min(x * view.zoom + view.x, y * view.zoom + view.y) >= 0 &&
      right * view.zoom + view.x <= room.width + 2 * MARGIN &&
      bottom * view.zoom + view.y <= room.height + MARGIN + TOP_MARGIN
    const box = { x, y, width: right - x, height: bottom - y }
    return isSeen ? view : viewOf(box, Math.min(view.zoom, Math.max(zoomFor(box), LEGIBLE_ZOOM)))
  }

  const follow = useEffectEvent((isNew: boolean) => {
    if (room.width <= 0) return
    const start = viewOf(whole, zoomFor(whole) < LEGIBLE_ZOOM ? CLOSE_ZOOM : zoomFor(whole))
    void flow.setViewport(viewWith(focus, isNew && !hasMoved.current ? start : flow.getViewport()))
  })
  useEffect(() => follow(true), [drawing, room])
  useEffect(() => follow(!hasMoved.current && zoomFor(whole) >= LEGIBLE_ZOOM), [focus])
  useEffect(() => {
    const observer = new ResizeObserver(([entry]) => {
      const { width = 0, height = 0 } = entry?.contentRect ?? {}
      setRoom({ width: width - 2 * MARGIN, height: height - MARGIN - TOP_MARGIN })
    })
    observer.observe(frame.current as HTMLElement)
    return () => observer.disconnect()
  }, [frame])

  return {
    fit() {
      hasMoved.current = false
      void flow.setViewport(viewOf(whole, zoomFor(whole)))
    },
    bringIn: (boxes) => void flow.setViewport(viewWith(boxes, flow.getViewport())),
    onUserMove() {
      hasMoved.current = true
    },
    isLarge: room.width > 0 && zoomFor(whole) < LEGIBLE_ZOOM,
  }
}
