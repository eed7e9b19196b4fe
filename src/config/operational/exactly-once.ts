import { PdpaError } from '../../errors/errors.ts'
import { actorOf } from '../../loops/actors/actors.ts'
import type { Model } from '../../model/model.ts'
import { planOf } from './model.ts'

/**
 * Throws for loops that cannot be delivered exactly once. A transaction holds its lane's later outputs while it waits for
 * a call, so another loop's request to a controller could go out after it had timed out and its target had been freed.
 */
export function checkExactlyOnce(model: Model): void {
  const operations = planOf(model)?.operations ?? []
  const actorWith = (member: string): string | undefined =>
    operations.find((it) => member in Object(actorOf(it)))?.actor
  const [called, written] = [actorWith('services'), actorWith('topics')]
  if (!called || !written) return
  const message = `with exactly-once delivery, a slow call to ${called} would hold back other loops' requests to ${written}`
  throw new PdpaError('bad-call', message, { hint: 'run this policy with PDPA_DELIVERY=at-least-once' })
}
