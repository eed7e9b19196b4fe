import type { CallCarrier, InputCarrier, Mode, OutputCarrier, Transactions } from '../../carriers/carrier.ts'
import { required } from '../../model/keys.ts'
import type { Log } from '../../ops/log.ts'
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
}

/** Where a deployment's events and dead letters leave. */
export interface Outputs extends LetterPlaces {
  /** In the order in which a pass numbers them. */
  readonly list: readonly Output[]
}

/** A dry run only logs its dead letters, since production has the same events and keeps theirs. */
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

/** The outputs that can be in one transaction with an input. Warns of the others. Call it once for each input. */
export function transactionalOutputs(name: string, input: InputCarrier, outputs: Outputs, log: Log): OutputCarrier[] {
  if (!input.whyApart) {
    log.warn(`input "${name}" is not Kafka, so what comes of it is not delivered exactly once`)
    return []
  }
  const joined = destinationsOf(outputs).filter(({ target, carrier, rules }) => {
    if (rules.service) return false
    const reason = input.whyApart?.(carrier)
    if (reason) log.warn(`${target} gets what comes of input "${name}" at least once: ${reason}`)
    return !reason
  })
  if (joined.length > 0) log.info({ input: name, outputs: joined.map(({ name }) => name) }, 'delivering exactly once')
  return joined.map(({ carrier }) => carrier as OutputCarrier)
}

/** The same outputs by the same rules, with those that are `joined` sending into the lane's transactions. */
export function through(
  transactions: Transactions,
  joined: readonly (OutputCarrier | CallCarrier)[],
  outputs: Outputs,
): Outputs {
  function enlist(plain: Destination | undefined): Destination | undefined {
    if (!plain || !joined.includes(plain.carrier)) return plain
    return new Destination(plain.name, transactions.through(plain.carrier as OutputCarrier), plain.rules, true)
  }
  const list = outputs.list.map((output) => ({ ...output, destination: enlist(output.destination) }))
  return { ...outputs, list, letterOutput: enlist(outputs.letterOutput) }
}
