import type { Mode } from '../../carriers/carrier.ts'
import { required } from '../../model/keys.ts'
import type { DeadLetterSink } from '../dead-letters/sinks.ts'
import { Outlet } from '../deliver/destination.ts'
import type { Outlets } from '../deliver/outlets.ts'
import type { Carriers } from './open-carriers.ts'
import type { OutputWiring, Wiring } from './wiring.ts'

/** Production has the same events, and keeps their letters. A rehearsal only logs them. */
const NOWHERE: DeadLetterSink = { place: 'nowhere', add: async () => undefined }

export function createOutlets(wiring: Wiring, { outputs }: Carriers, mode: Mode, sink: DeadLetterSink): Outlets {
  const outletOf = ({ name, rules }: Pick<OutputWiring, 'name' | 'rules'>): Outlet =>
    new Outlet(name, required(outputs, name), rules)
  const open = [...wiring.outputs, wiring.decisionLog ?? []].flat().filter(({ name }) => outputs.has(name))
  return {
    byName: new Map(open.map((output) => [output.name, { ...output, outlet: outletOf(output) }])),
    letterBox: wiring.letterBox && outletOf(wiring.letterBox),
    deadLetters: mode === 'ACTIVE' ? sink : NOWHERE,
  }
}
