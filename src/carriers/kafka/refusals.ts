import { causesOf, messageOf, PdpaError } from '../../errors/errors.ts'
import { explain } from './client.ts'
import { TOPIC_RULE } from './rules.ts'
import type { KafkaSettings } from './settings.ts'

/**
 * What a broker refuses until our config is changed, in the words of either driver, with the remedy.
 * A login or an ACL that is refused is not among them, since the broker's operator can mend that.
 */
const REFUSALS: readonly (readonly [RegExp, string])[] = [
  [/invalid topic/i, TOPIC_RULE],
  [/session timeout is not within|invalid session timeout/i, 'change "sessionTimeout" or session.timeout.ms'],
  [/groupId is invalid|invalid group\.id/i, 'change "groupId"'],
  [/transaction timeout is larger/i, 'lower transaction.timeout.ms'],
]

/** A driver's error as the runtime takes it: one of ours ends the deployment, and any other is waited out. */
export function failureOf(settings: KafkaSettings, cause: unknown): Error {
  if (cause instanceof PdpaError) return cause
  const [, hint] = REFUSALS.find(([sign]) => causesOf(cause).some((link) => sign.test(messageOf(link)))) ?? []
  const message = explain(settings, cause)
  return hint ? new PdpaError('setting-refused', message, { cause, hint }) : new Error(message, { cause })
}
