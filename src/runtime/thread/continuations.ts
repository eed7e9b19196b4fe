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
type ReadReply = (event: EventType, payload: Payload) => PolicyEvent

const soleField = (fields: EventType['fields']): string | undefined =>
  fields.length === 1 ? fields[0]?.name : undefined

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

  /** A reply that is a list fills the service's `body`, or else the only field of its event. */
  function jsonReplies(read: Read, body?: string): ReadReply {
    return ({ name, fields, indexOf }, payload) => {
      const list = typeof payload === 'string' ? payload.trim() : ''
      if (!list.startsWith('[')) return read(name, payload)
      const field = body !== undefined && indexOf.has(body) ? body : soleField(fields)
      if (field === undefined)
        throw badEvent('it is a list, which needs an event with one field, or the "body" of its service')
      // The list is parsed by itself first, so that no text after it can pass for further members.
      JSON.parse(list)
      return readJson(name, `{${JSON.stringify(field)}:${list}}`)
    }
  }

  function repliesOf(service: HandlerSpec, protocol: Protocol): ReadReply {
    if (service.protocol === 'JSON') return jsonReplies(readerFor(json, service), service.envelope?.body)
    const readerOf = oncePer(({ fields }: EventType) => {
      // YAML gives this field whatever is no map. One of text or numbers takes no list, and must not take an error page.
      const yamlFieldName = fields[0]?.type.native ? undefined : soleField(fields)
      return readerFor(protocol, { ...service, parameters: { ...service.parameters, yamlFieldName } })
    })
    return (type, payload) => readerOf(type)(type.name, payload)
  }

  const readers = new Map<string, ReadReply>()
  for (const service of services) readers.set(service.name, repliesOf(service, await loadProtocol(service.protocol)))

  function readReply(service: string, type: EventType, payload: Payload): PolicyEvent {
    if (payload.length === 0 || type.fields.length === 0) return readJson(type.name, '{}')
    return (readers.get(service) ?? jsonReplies(readJson))(type, payload)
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
