// Which of several events a message is, if it does not say.
import { messageOf } from '../errors/errors.ts'
import type { EventType, FieldType, PolicyEvent } from '../values/events.ts'
import { badEvent } from './headers.ts'

/** The event that uses the most of the message. An order's cancellation has all the fields of its creation, and one more. */
export function bestThatFits(types: readonly EventType[], readAs: (type: EventType) => PolicyEvent): PolicyEvent {
  const reasons: string[] = []
  const fitting = types.flatMap((type) => {
    try {
      const event = readAs(type)
      return { event, used: type.fields.filter((_, index) => event.values[index] !== undefined) }
    } catch (error) {
      reasons.push(messageOf(error))
      return []
    }
  })
  const [best, ...others] = fitting.sort((a, b) => b.used.length - a.used.length)
  if (!best) throw badEvent(reasons.join('; '))
  const rival = others.find(({ used }) => !outdoes(best.used, used))
  if (!rival) return best.event
  const names = `"${best.event.type.name}" and "${rival.event.type.name}"`
  throw badEvent(`the event fits both ${names}; give each a field of its own, or have the event carry its name`)
}

/** If the two take the same members as different types, the order in which they are named decides. */
function outdoes(best: readonly FieldType[], other: readonly FieldType[]): boolean {
  const types = new Map(best.map(({ name, type }) => [name, type]))
  if (!other.every(({ name }) => types.has(name))) return false
  return other.length < best.length || other.some(({ name, type }) => types.get(name) !== type)
}
