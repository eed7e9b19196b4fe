// Puts an execution aside at a call, and takes it up again with the reply or the failure.
import type { CompiledModel, StatePlan } from '../../engine/plan.ts'
import type { Resumption } from '../../engine/run-policy.ts'
import { badValue, messageOf } from '../../errors/errors.ts'
import { badEvent } from '../../protocols/headers.ts'
import type { Protocol, ProtocolSettings } from '../../protocols/protocol.ts'
import { loadProtocol } from '../../protocols/protocols.ts'
import type { Payload } from '../../text/payload.ts'
import type { CallRoute, EventType, PolicyEvent } from '../../values/events.ts'
import { memoize, oncePer } from '../../values/memo.ts'
import { callFailed } from './call-failed.ts'
import { withNulls } from './decision.ts'
import type { Continuation, HandlerSpec } from './job.ts'

export interface Continuations {
  suspend(call: CallRoute, trigger: PolicyEvent): Continuation
  /** Throws `bad-event` if the call has failed and no state takes that, and otherwise if the model has changed too much. */
  resume(continuation: Continuation, payload: Payload): Resumption & { readonly event: PolicyEvent }
}

type Read = (event: string, payload: Payload) => PolicyEvent

const BARE: ProtocolSettings = { parameters: {}, headers: false, eventNames: [] }

export async function loadContinuations(
  model: CompiledModel,
  services: readonly HandlerSpec[],
): Promise<Continuations> {
  function readerFor(protocol: Protocol, settings: ProtocolSettings): Read {
    const decoderOf = memoize((name: string) =>
      protocol.createDecoder(model.events, { ...settings, eventNames: [name] }, new Map()),
    )
    return (name, payload) => {
      const [event, ...more] = decoderOf(name)(payload, () => true)
      if (!event || more.length > 0) throw badEvent('it must hold exactly one event')
      return event
    }
  }
  const json = await loadProtocol('JSON')
  const [readJson, encode, keepingNulls] = [
    readerFor(json, BARE),
    json.createEncoder(BARE, new Map()),
    oncePer(withNulls),
  ]
  const readers = new Map<string, Read>()
  for (const service of services) readers.set(service.name, readerFor(await loadProtocol(service.protocol), service))

  function readReply(service: string, { name, fields }: EventType, payload: Payload): PolicyEvent {
    if (payload.length === 0 || fields.length === 0) return readJson(name, '{}')
    if (typeof payload !== 'string' || !/^\s*\[/.test(payload)) return (readers.get(service) ?? readJson)(name, payload)
    if (fields.length > 1) throw badEvent('it is a list, which only an event with one field can take')
    // The list is parsed by itself first, so that no text after it can pass for further members.
    JSON.parse(payload)
    return readJson(name, `{${JSON.stringify(fields[0]?.name)}:${payload}}`)
  }

  function stateOf(policy: string, name = ''): StatePlan {
    const state = (model.states.get(policy) ?? model.states.get(policy.split(':')[0] as string))?.get(name)
    if (state) return state
    throw badValue(`a call was to go on in state "${name}" of policy "${policy}", which is gone`)
  }

  function triggerOf({ name, fields }: Continuation['trigger']): PolicyEvent {
    try {
      return readJson(name, fields)
    } catch (error) {
      throw badValue(`a call was made for an earlier form of its trigger: ${messageOf(error)}`)
    }
  }

  return {
    suspend(call, trigger) {
      const fields = String(encode({ ...trigger, type: keepingNulls(trigger.type) }))
      return { ...call, trigger: { name: trigger.type.name, fields } }
    },
    resume({ service, policy, next, onError, attempts, failed, ...rest }, payload) {
      const trigger = triggerOf(rest.trigger)
      function inOnError(fields: Payload): ReturnType<Continuations['resume']> {
        const state = stateOf(policy, onError)
        return { state, trigger, event: readJson(state.trigger.name, fields) }
      }
      if (failed) return inOnError(payload)
      const state = stateOf(policy, next)
      try {
        return { state, trigger, event: readReply(service, state.trigger, payload) }
      } catch (error) {
        const message = `the ${payload.length === 0 ? 'empty ' : ''}reply does not fit: ${messageOf(error)}`
        if (onError === undefined) throw badEvent(message)
        return inOnError(callFailed({ message, status: undefined, body: payload }, attempts))
      }
    },
  }
}
