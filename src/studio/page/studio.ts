// What all parts of the page share.
import { createContext, useContext, useEffect } from 'react'
import type { Diagnostic, Position } from '../../errors/diagnostics.ts'
import type { Format, Listing, ModelView } from '../api.ts'
import type { Buffers } from './edit/buffers.ts'
import type { Marks } from './graph/marks.ts'

export type Tab = 'see' | 'edit' | 'try' | 'why'

/** What the editor is to show: a place in a file, or a text that is in none. */
export interface Target {
  readonly at: Position
  readonly excerpt?: { readonly name: string; readonly source: string } | undefined
}

export interface Studio {
  readonly listing: Listing
  readonly file: string
  openPolicy(file: string): void
  readonly revision: number
  /** The last that could be drawn. */
  readonly model: ModelView | undefined
  readonly format: Format | undefined
  readonly problems: readonly Diagnostic[]
  readonly files: readonly string[]
  readonly buffers: Buffers
  readonly tab: Tab
  /** The id of a part, or of an edge. */
  readonly selected: string | undefined
  select(id: string | undefined): void
  readonly target: Target | undefined
  show(target: Target): void
  setMarks(marks: Marks | undefined): void
}

export const StudioContext = createContext<Studio | undefined>(undefined)

export const useStudio = (): Studio => useContext(StudioContext) as Studio

/** Has the graph show these marks for as long as `isShown`. */
export function useMarks(marks: Marks | undefined, isShown: boolean): void {
  const { setMarks } = useStudio()
  useEffect(() => {
    if (!isShown) return
    setMarks(marks)
    return () => setMarks(undefined)
  }, [marks, isShown, setMarks])
}
