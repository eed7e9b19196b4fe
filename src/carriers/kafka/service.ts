// A service that takes requests on one topic and replies on another. A field that both have says which belong together.
import { messageOf } from '../../errors/errors.ts'
import { mayPass } from '../../ops/retry.ts'
import { anyOf, unlessAborted } from '../../ops/waiting.ts'
import { type CallCarrier, CallFailure, type CarrierSetup } from '../carrier.ts'
import { chooseDriver } from './drivers.ts'
import { openKafkaOutput } from './output.ts'
import { ReplyReader } from './reply-reader.ts'
import { type KafkaParameters, kafkaSettings } from './settings.ts'

export type ServiceSetup = CarrierSetup<
  KafkaParameters & { readonly replyTopic: string; readonly match: string; readonly timeoutMs?: number }
>

const DEFAULT_TIMEOUT_MS = 30_000

export function openKafkaService(setup: ServiceSetup): CallCarrier {
  const { parameters, log } = setup
  const { replyTopic, match, timeoutMs = DEFAULT_TIMEOUT_MS } = parameters
  const settings = kafkaSettings(setup)
  const requests = openKafkaOutput(chooseDriver(parameters.driver, log), settings, log)
  const replies = new ReplyReader(settings, log, replyTopic, match)
  // Joining a group takes a while, which the first call need not wait for.
  replies.listen().catch(() => undefined)

  return {
    idempotent: false,
    async call(message, signal) {
      const value = message.properties?.[match]
      if (value === undefined) throw new CallFailure('rejected', `the request has no text or number in "${match}"`)
      await unlessAborted(replies.listen(), signal).catch((error) => {
        throw new CallFailure('down', `the replies on ${replyTopic} cannot be read: ${messageOf(error)}`)
      })
      const ended = new AbortController()
      const waiting = anyOf(signal, ended.signal)
      const timer = setTimeout(() => ended.abort(), timeoutMs).unref()
      const reply = replies.expect(value, message.madeAt ?? Number.POSITIVE_INFINITY, waiting)
      try {
        // It is sent even if a reply is there already, since that may be to another request with the same value.
        const [refusal] = await unlessAborted(requests.send([message]), waiting).catch((error) => {
          if (waiting.aborted) throw new CallFailure('down', `Kafka has not taken the request in ${timeoutMs} ms`)
          throw mayPass(error) ? new CallFailure('down', messageOf(error)) : error
        })
        if (refusal) throw new CallFailure('rejected', refusal.cause)
        const payload = await reply
        if (payload !== undefined) return payload
        // Any one request may go unanswered, so that says nothing of the others.
        throw new CallFailure('uncertain', `no reply on ${replyTopic} in ${timeoutMs} ms`, { peer: 'up' })
      } finally {
        clearTimeout(timer)
        ended.abort()
      }
    },
    problem: async () => (await requests.problem()) ?? replies.problem,
    close: async () => void (await Promise.allSettled([requests.close(), replies.close()])),
  }
}
