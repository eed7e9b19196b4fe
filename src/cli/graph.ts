import { graphOf, toDot, toMermaid } from '../authoring/graph.ts'
import { loopGraph } from '../authoring/loop-graph.ts'
import { planOf } from '../config/operational/model.ts'
import type { RootOptions } from './policy-options.ts'
import { printTo } from './print.ts'
import { loadValidModel } from './subject.ts'

export function graph(file: string, options: RootOptions & { to: 'mermaid' | 'dot'; output?: string }): Promise<void> {
  const draw = options.to === 'dot' ? toDot : toMermaid
  const model = loadValidModel(file, options)
  const plan = planOf(model)
  return printTo(options.output, draw(plan ? loopGraph(plan) : graphOf(model)).join('\n'))
}
