// Turns a config's handlers into the inputs and outputs of a deployment. Some inputs are the runtime's own.
import type { Mode } from '../../carriers/carrier.ts'
import { traitsOf } from '../../carriers/carriers.ts'
import { PERIODIC_EVENT } from '../../config/engine-config.ts'
import { type Handler, textIn } from '../../config/handlers.ts'
import { keyFieldOf } from '../../config/model-fit.ts'
import type { GivenSettings } from '../../config/settings.ts'
import { fatal } from '../../errors/diagnostics.ts'
import { suggest } from '../../errors/suggest.ts'
import type { Model } from '../../model/model.ts'
import { isKeptHeader, type KeptNames } from '../../text/withholding.ts'
import type { OutputPlan } from '../deliver/outputs.ts'
import { type HandlerSpec, replyInput } from '../thread/job.ts'
import type { StagedConfig } from './modes.ts'
import { handlerSpec, ownInput, tagFieldsOf } from './policy-spec.ts'

export const PERIODIC_INPUT = 'periodic events'
export const DECISION_FILE = 'decision file'

export interface Wiring {
  readonly inputs: readonly HandlerSpec[]
  /** The outputs that take events, and not dead letters or decisions. */
  readonly eventOutputs: readonly Handler[]
  /** The same outputs, and then the decision log if there is one. */
  readonly outputs: readonly OutputPlan[]
  readonly logsDecisions: boolean
  readonly letterBox: OutputPlan | undefined
  readonly kept: KeptNames
}

export function wire(config: StagedConfig, model: Model, settings: GivenSettings, mode: Mode): Wiring {
  const inputs = config.inputs.map((input) => handlerSpec(input, model))
  function addInput(name: string, event: string): string {
    inputs.push(ownInput(name, event))
    return name
  }
  if (config.periodMs) addInput(PERIODIC_INPUT, PERIODIC_EVENT)

  const outputs = config.outputs.map((output): OutputPlan => {
    const peer = config.inputs.find(({ name }) => output.mode === 'requestor' && name === output.peer)
    // A RESTREQUESTOR's parameters are on its input, so people look there for the rest too.
    const setting = (name: string) => (output.node.get(name).present ? output : (peer ?? output)).node.get(name)
    const number = (name: string): number | undefined =>
      setting(name).present ? Number(setting(name).value) : undefined
    const failureEvent = textIn(setting('failureEvent'))
    return {
      name: output.name,
      key: keyingOf(output),
      withheld: config.shut.has(output),
      headers: mode === 'ACTIVE' ? undefined : { 'pdpa-mode': mode },
      cloudEvents: cloudEventFormOf(output),
      rules: {
        giveUpAfterMs: number('giveUpAfterMs'),
        maxConcurrency: number('maxConcurrency'),
        maxAttempts: number('maxAttempts'),
        retryActions: setting('retryActions').value === true,
        ordered: setting('ordered').value !== false,
        service: output.service,
        retry: output.retry,
      },
      replies: output.service ? replyInput(output.name) : peer?.name,
      failures: failureEvent === undefined ? undefined : addInput(`failures of ${output.name}`, failureEvent),
    }
  })

  function setAside(setting: 'deadLetterOutput' | 'decisionOutput', what: string): OutputPlan | undefined {
    const name = settings[setting]
    const taken = setting === 'decisionOutput' ? settings.deadLetterOutput : undefined
    const usable = config.outputs
      .filter((output) => takesAnyText(output) && output.name !== taken)
      .map(({ name }) => name)
    if (name === undefined || usable.includes(name)) return outputs.find((output) => output.name === name)
    const { at } = config.node.get('runtime', setting)
    throw fatal('unknown-output', `there is no output "${name}" that can take ${what}`, at, suggest(name, usable))
  }
  const letterBox = setAside('deadLetterOutput', 'dead letters')
  const decisionFile = decisionFileOf(settings, mode) === undefined ? undefined : FILE_WIRING
  const decisionLog = setAside('decisionOutput', 'decisions') ?? decisionFile
  const takesEvents = ({ name }: { name: string }): boolean =>
    name !== settings.deadLetterOutput && name !== settings.decisionOutput
  return {
    inputs,
    eventOutputs: config.outputs.filter(takesEvents),
    outputs: outputs
      .filter(takesEvents)
      .concat(decisionLog ? { ...decisionLog, failures: undefined, isLog: true } : []),
    logsDecisions: decisionLog !== undefined,
    letterBox: letterBox?.withheld ? undefined : letterBox,
    kept: keptNames(config, settings),
  }
}

/** Dead letters and decisions have no fields for a tag, and are no CloudEvents. */
const takesAnyText = (output: Handler): boolean =>
  !output.peer && !output.service && !output.envelope?.cloudEvents && !traitsOf(output).tags?.length

function cloudEventFormOf(output: Handler): OutputPlan['cloudEvents'] {
  const settings = output.envelope?.cloudEvents
  const prefix = settings?.mode === 'binary' ? traitsOf(output).cloudEventPrefix : undefined
  return settings && { source: settings.source, prefix }
}

function keptNames(
  { inputs, outputs }: StagedConfig,
  { keptHeaders = [], keptProperties = [] }: GivenSettings,
): KeptNames {
  const isPublic = (header: string): boolean => isKeptHeader(header, keptHeaders)
  const callers = [...outputs, ...inputs.filter(({ mode }) => mode === 'requestor')]
  const tags = callers.flatMap((caller) => traitsOf(caller).addressProperties?.(isPublic) ?? [])
  // Without the headers that are part of its event, a dead letter could not be read again.
  const ofEvents = inputs.flatMap(({ envelope }) => [
    ...(envelope?.cloudEvents ? ['ce-*', 'ce_*'] : []),
    ...(envelope?.choice?.header ? [envelope.choice.header] : []),
  ])
  return {
    headers: [...keptHeaders, ...ofEvents],
    properties: [...keptProperties, ...tags, ...outputs.flatMap(tagFieldsOf)],
  }
}

const FILE_WIRING: OutputPlan = { name: DECISION_FILE, key: 'handler', rules: {} }

/** A dry run whose decisions went nowhere would be of no use, so they go to stdout. */
export function decisionFileOf({ decisionOutput, decisionFile }: GivenSettings, mode: Mode): string | undefined {
  if (decisionOutput !== undefined) return undefined
  return decisionFile ?? (mode === 'SAFE' || mode === 'TEST' ? '-' : undefined)
}

function keyingOf(output: Handler): OutputPlan['key'] {
  if (keyFieldOf(output) !== undefined) return 'field'
  const { recordKey = output.headers ? 'handler' : 'input' } = traitsOf(output)
  return recordKey === 'input' ? 'input' : 'handler'
}
