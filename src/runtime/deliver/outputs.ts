import type { CallCarrier, Mode, OutputCarrier } from '../../carriers/carrier.ts'
import { required } from '../../model/keys.ts'
import type { OutputForm } from '../commit/effects.ts'
import type { DeadLetterSink, LetterPlaces } from '../dead-letters/keep.ts'
import { type DeliveryRules, Destination } from './destination.ts'

/** An output as the config has it. */
export interface OutputPlan extends OutputForm {
  readonly rules: DeliveryRules
  /** The input that takes the replies to its calls. */
  readonly replies?: string | undefined
  /** The input that hears of a message that has finally failed. Without one, the message is a dead letter. */
  readonly failures?: string | undefined
}

export interface Output extends OutputPlan {
  /** Undefined if it is withheld. */
  readonly destination: Destination | undefined
  /** True if it sends into the lane's transaction. */
  readonly transactional?: boolean
}

/** Where a deployment's events and dead letters leave. */
export interface Outputs extends LetterPlaces {
  /** In the order in which a pass numbers them. */
  readonly list: readonly Output[]
  readonly lettersAreTransactional?: boolean
}

/** Production has the same events, and keeps their letters. A dry run only logs them. */
const NOWHERE: DeadLetterSink = { place: 'nowhere', add: async () => undefined }

export function openOutputs(
  plans: readonly OutputPlan[],
  letters: OutputPlan | undefined,
  carriers: ReadonlyMap<string, OutputCarrier | CallCarrier>,
  sink: DeadLetterSink,
  mode: Mode,
): Outputs {
  const list = plans.map((plan): Output => {
    const carrier = carriers.get(plan.name)
    const destination = carrier && new Destination(plan.name, carrier, plan.rules)
    if (!carrier || 'call' in carrier) return { ...plan, destination, followed: true }
    const { takes, onlyAnswers } = carrier
    return { ...plan, destination, takes, onlyAnswers, followed: plan.failures !== undefined }
  })
  return {
    list,
    letterOutput: letters && new Destination(letters.name, required(carriers, letters.name), letters.rules),
    letterSink: mode === 'ACTIVE' ? sink : NOWHERE,
  }
}

export function destinationsOf({ list, letterOutput }: Outputs): Destination[] {
  return [...list.map(({ destination }) => destination), letterOutput].filter((one) => one !== undefined)
}
