import type { Report } from '../../errors/diagnostics.ts'
import type { DocumentNode } from '../../text/document.ts'
import type { Handler } from '../handlers.ts'

/** Checks what a carrier's schema cannot: whatever depends on the side, or on other handlers. */
export type Rule = (handler: Handler, parameters: DocumentNode, all: readonly Handler[], report: Report) => void
