// Turns a config's handlers into the inputs and outputs of a deployment. Some inputs are the runtime's own.
import { type EngineConfig, PERIODIC_EVENT } from '../config/engine-config.ts'
import { type Handler, textIn } from '../config/handlers.ts'
import { keyFieldOf } from '../config/model-fit.ts'
import { fatal } from '../errors/diagnostics.ts'
import { suggest } from '../errors/suggest.ts'
import type { Model } from '../model/model.ts'
import type { OutputKeying } from './delivery.ts'
import type { OutletRules } from './outlet.ts'
import type { ReturnInput } from './outlets.ts'
import { handlerSpec } from './policy-spec.ts'
import type { HandlerSpec } from './thread/job.ts'

export const PERIODIC_INPUT = 'periodic events'
const DEFAULT_ATTEMPTS = 3

export interface OutputWiring extends OutputKeying {
  readonly spec: HandlerSpec
  readonly rules: OutletRules
  readonly replies: ReturnInput | undefined
  readonly failures: ReturnInput | undefined
}

export interface Wiring {
  readonly inputs: readonly HandlerSpec[]
  /** Those that take events. */
  readonly outputs: readonly OutputWiring[]
  readonly letterBox: OutputWiring | undefined
}

export function wire(config: EngineConfig, model: Model, deadLetterOutput: string | undefined): Wiring {
  const inputs = config.inputs.map((input) => handlerSpec(input, model))
  function addInput(name: string, event: string): ReturnInput {
    const spec = { name, protocol: 'JSON', parameters: {}, headers: true, eventNames: [event], filter: undefined }
    return { name, index: inputs.push(spec) - 1 }
  }
  if (config.periodMs) addInput(PERIODIC_INPUT, PERIODIC_EVENT)

  const outputs = config.outputs.map((output): OutputWiring => {
    const index = config.inputs.findIndex(({ name }) => output.mode === 'requestor' && name === output.peer)
    const peer = config.inputs[index]
    // A RESTREQUESTOR's parameters are on its input, so people look there for the rest too.
    const setting = (name: string) => (output.node.get(name).present ? output : (peer ?? output)).node.get(name)
    const number = (name: string): number | undefined =>
      setting(name).present ? Number(setting(name).value) : undefined
    const failureEvent = textIn(setting('failureEvent'))
    return {
      name: output.name,
      key: keyingOf(output),
      traced:
        output.peer !== undefined ||
        failureEvent !== undefined ||
        config.inputs.some(({ mode }) => mode === 'synchronous'),
      spec: handlerSpec(output, model),
      rules: {
        giveUpAfterMs: number('giveUpAfterMs'),
        maxConcurrency: number('maxConcurrency'),
        maxAttempts: number('maxAttempts') ?? DEFAULT_ATTEMPTS,
        retryActions: setting('retryActions').value === true,
      },
      replies: peer && { index, name: peer.name, startsAfresh: peer.carrier.label === 'EVENT_REQUESTOR' },
      failures: failureEvent === undefined ? undefined : addInput(`failures of ${output.name}`, failureEvent),
    }
  })

  const usable = config.outputs.filter(({ peer }) => peer === undefined).map(({ name }) => name)
  if (deadLetterOutput !== undefined && !usable.includes(deadLetterOutput)) {
    const hint = suggest(deadLetterOutput, usable)
    throw fatal(
      'unknown-output',
      `there is no output "${deadLetterOutput}" that can take dead letters`,
      config.node.get('runtime', 'deadLetterOutput').at,
      hint,
    )
  }
  const letterBox = outputs.find(({ name }) => name === deadLetterOutput)
  return { inputs, outputs: outputs.filter((output) => output !== letterBox), letterBox }
}

function keyingOf(output: Handler): OutputKeying['key'] {
  if (keyFieldOf(output) !== undefined) return 'field'
  return output.carrier.parameters.recordKey === 'input' ? 'input' : 'handler'
}
