import { toDot, toMermaid } from '../authoring/graph.ts'
import type { RootOptions } from './policy-options.ts'
import { printTo } from './print.ts'
import { loadValidModel } from './subject.ts'

export function graph(file: string, options: RootOptions & { to: 'mermaid' | 'dot'; output?: string }): Promise<void> {
  const draw = options.to === 'dot' ? toDot : toMermaid
  return printTo(options.output, draw(loadValidModel(file, options)).join('\n'))
}
