// Loads a policy on the calling thread, with handlers that stand in for its carriers.
import { traitsOf } from '../../carriers/carriers.ts'
import type { EngineConfig } from '../../config/engine-config.ts'
import type { Handler } from '../../config/handlers.ts'
import type { Settings } from '../../config/settings.ts'
import type { EngineSettings } from '../../engine/compile-model.ts'
import { servicesOf } from '../../model/calls.ts'
import type { Model } from '../../model/model.ts'
import { isAvroContainer } from '../../text/binary-kinds.ts'
import { NAME_MEMBER } from '../../text/envelope.ts'
import type { Payload } from '../../text/payload.ts'
import { createLookUp, type LookUp } from '../deploy/lookups.ts'
import { withoutRegistry } from '../deploy/modes.ts'
import { handlerSpec, policySpec } from '../deploy/policy-spec.ts'
import { createInlineRunner, type RunInline } from '../thread/inline.ts'
import type { HandlerSpec } from '../thread/job.ts'
import { type LoadedInput, type LoadedPolicy, loadPolicy } from '../thread/loaded-policy.ts'

/** A model, and all that it is run with. Of the config's handlers, only those that feed events back are used. */
export interface Subject {
  readonly model: Model
  /** Whose timers and windows a worker would take them to be, if the config says. */
  readonly name?: string | undefined
  readonly engine: EngineSettings
  readonly settings: Settings
  readonly config?: EngineConfig | undefined
  readonly fileRoot: string
}

/** How events are read and written, and whether their decisions are recorded. */
export interface Form extends Pick<HandlerSpec, 'headers' | 'eventNames' | 'envelope'> {
  readonly decisions?: boolean | undefined
  /** True to give outputs as the `messages` of a run, each with its event's name. */
  readonly asMessages?: boolean | undefined
}

export interface LocalPolicy extends LoadedPolicy {
  readonly run: RunInline
  readonly lookUp: LookUp
  readonly asMessages: boolean
  /** From each output that feeds events back to the input that takes them. */
  readonly feedback: ReadonlyMap<string, string>
}

/** The handlers that stand in for the config's: JSON in and out, Avro containers, and each event's bare fields. */
export const JSON_EVENTS = 'JSON events'
const AVRO_EVENTS = 'Avro containers'
export const fieldsOf = (event: string): string => `fields of ${event}`
export const inputFor = (payload: Payload | null | undefined): string =>
  isAvroContainer(payload) ? AVRO_EVENTS : JSON_EVENTS

/** These decisions are only shown to the policy's author, so they withhold nothing. */
const ALL_DECISIONS = { sample: 1, mask: [], kept: { headers: ['*'], properties: ['*'] } }

export async function loadLocally(subject: Subject, form: Form): Promise<LocalPolicy> {
  const { decisions, envelope, asMessages = false, ...reading } = form
  const { model, engine, settings, config, fileRoot } = subject
  const json = { name: JSON_EVENTS, protocol: 'JSON', parameters: {}, filter: undefined, ...reading }
  const bare = (event: string): HandlerSpec => ({ ...json, name: fieldsOf(event), headers: false, eventNames: [event] })
  const own = [
    { ...json, envelope },
    { ...json, name: AVRO_EVENTS, protocol: 'AVRO' },
    ...model.events.map(({ key }) => bare(key.name)),
  ]
  const [inputs, outputs] = [feedingBack(config?.inputs), feedingBack(config?.outputs)]
  const services = servicesOf(model).map((name) => ({ ...json, name, headers: false, eventNames: [], service: true }))
  const output = asMessages ? { ...json, envelope: { nameMember: NAME_MEMBER } } : json
  const handlers = {
    inputs: [...inputs.map((input) => handlerSpec(input, model)), ...own],
    outputs: [output, ...outputs.map((one) => handlerSpec(one, model)), ...services],
    decisions: decisions ? { policy: model.key.name, version: model.key.version, ...ALL_DECISIONS } : undefined,
  }
  const policy = await loadPolicy(policySpec({ model, engine, ...handlers }, settings))
  const ofPairs = config && (await createLookUp({ ...config, inputs, outputs }, policy.model, fileRoot))
  // The JSON output comes before the config's, and has nothing to look up.
  const lookUp: LookUp = async (...batch) => (await ofPairs?.(...batch))?.toSpliced(1, 0, undefined) ?? []
  const feedback = new Map(outputs.map(({ name, peer = '' }) => [name, peer]))
  return { ...policy, run: createInlineRunner(policy), lookUp, feedback, asMessages }
}

const feedingBack = (handlers: readonly Handler[] = []): Handler[] =>
  handlers.filter((handler) => traitsOf(handler).feedsBack).map(withoutRegistry)

/** How many executions a payload starts. None, if it cannot be read. */
export function countEvents({ spec, inputs }: LocalPolicy, payload: Payload | null): number {
  const input = inputs[spec.inputs.findIndex(({ name }) => name === inputFor(payload))] as LoadedInput
  try {
    return input.decode(payload ?? '', () => true).length
  } catch {
    return 0
  }
}
