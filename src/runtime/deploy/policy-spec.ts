import { createHash, randomBytes } from 'node:crypto'
import { resolve } from 'node:path'
import { traitsOf } from '../../carriers/carriers.ts'
import type { EngineConfig } from '../../config/engine-config.ts'
import type { Handler, Reading } from '../../config/handlers.ts'
import { eventNamesOf, keyFieldOf } from '../../config/model-fit.ts'
import type { Settings } from '../../config/settings.ts'
import type { EngineSettings } from '../../engine/compile-model.ts'
import { LOG_LEVELS } from '../../logic/execution.ts'
import { logicSites } from '../../model/logic-sites.ts'
import type { Model } from '../../model/model.ts'
import type { ProtocolSettings } from '../../protocols/protocol.ts'
import { type HandlerSpec, type PolicySpec, replyInput, timerInput } from '../thread/job.ts'

/** Names this process's ephemeral albums. */
export const RUN = randomBytes(6).toString('hex')

export function engineSettings(settings: Settings, config?: EngineConfig, policy?: string): EngineSettings {
  const albums = Object.entries(settings.albums ?? {})
  const scopes = albums.flatMap(([name, { scope }]) => (scope ? [[name, scope]] : []))
  const ttls = albums.flatMap(([name, { ttlMs }]) => (ttlMs ? [[name, ttlMs] as const] : []))
  return {
    javascript: settings.javascript,
    plugins: settings.plugins?.map((file) => resolve(file)),
    taskParameters: config?.taskParameters ?? [],
    albums: { run: RUN, policy, scope: settings.albumScope, scopes: Object.fromEntries(scopes), ttls },
  }
}

export function handlerSpec(handler: Handler, model: Model): HandlerSpec {
  const { name, protocol, filter, envelope } = handler
  return {
    name,
    protocol: protocol.label,
    ...protocolSettings(handler, model),
    encoding: handler.encoding,
    filter,
    readsHeaders: envelope?.cloudEvents !== undefined || envelope?.choice?.header !== undefined,
    keyField: keyFieldOf(handler),
    tagFields: tagFieldsOf(handler),
    service: handler.service,
    tombstones: handler.tombstones,
    fedBack: handler.side === 'input' && traitsOf(handler).feedsBack === true,
    replies: handler.side === 'input' && handler.mode === 'requestor',
    answers: handler.mode === 'synchronous',
  }
}

/** A CloudEvent's type names its event, unless the input knows that already. */
export function protocolSettings(reading: Reading, model: Model): ProtocolSettings {
  const { protocol, headers } = reading
  const isUnnamed = reading.envelope?.cloudEvents && eventNamesOf(reading, model).length === 0
  const envelope = isUnnamed ? { ...reading.envelope, choice: { by: 'type' } } : reading.envelope
  return {
    parameters: protocol.parameters,
    headers,
    envelope,
    eventNames: eventNamesOf({ ...reading, envelope }, model),
  }
}

export const tagFieldsOf = (handler: Handler): readonly string[] =>
  (handler.tagsAreFields && handler.side === 'output' && traitsOf(handler).tags) || []

/** An input of the runtime's own, which takes one event as JSON. */
export function ownInput(name: string, event: string, headers = true): HandlerSpec {
  return { name, protocol: 'JSON', parameters: {}, headers, eventNames: [event], filter: undefined }
}

export function policySpec(
  parts: Pick<PolicySpec, 'model' | 'engine' | 'inputs' | 'outputs' | 'dryRun' | 'sampling' | 'decisions'>,
  settings: Settings,
): PolicySpec {
  const { model } = parts
  const level = (LOG_LEVELS as readonly string[]).indexOf(settings.logLevel)
  // These are guesses, and a wrong one only costs a second pass. A plugin's logic has no source to search.
  const mentions = (word: RegExp): boolean =>
    logicSites(model).some(({ logic }) => logic.flavour === 'JAVA' || word.test(logic.source))
  const timerInputs = (model.timers ?? []).map(({ name, event }) => ownInput(timerInput(name), event.name, false))
  const replyInputs = parts.outputs.flatMap((one) => (one.service ? { ...one, name: replyInput(one.name) } : []))
  const spec = {
    ...parts,
    inputs: [...parts.inputs, ...timerInputs, ...replyInputs],
    readsRecords: mentions(/inRecord/i),
    readsTimes:
      Boolean(model.timers ?? model.windows ?? model.events.find(({ time }) => time)) ||
      mentions(/(?<!["'])\btime\b|\bgetTime\b/),
    timeLimitMs: settings.logicTimeoutMs,
    logThreshold: level < 0 ? LOG_LEVELS.length : level,
  }
  const text = JSON.stringify(spec, (_, value) => (value instanceof RegExp ? String(value) : value))
  return { ...spec, hash: createHash('sha256').update(text).digest('hex') }
}
