// Which of several events a message is, if it does not say.
import { messageOf } from '../errors/errors.ts'
import type { EventType, FieldType, PolicyEvent } from '../values/events.ts'
import { badEvent } from './headers.ts'

/** The event that uses the most of the message. An order's cancellation has all the fields of its creation, and one more. */
export function bestThatFits(
  types: readonly EventType[],
  readAs: (type: EventType) => PolicyEvent,
  members: object,
): PolicyEvent {
  const reasons = new Map<EventType, string>()
  const fitting = types.flatMap((type) => {
    try {
      const event = readAs(type)
      return { event, used: type.fields.filter((_, index) => event.values[index] !== undefined) }
    } catch (error) {
      reasons.set(type, messageOf(error))
      return []
    }
  })
  const [best, ...others] = fitting.sort((a, b) => b.used.length - a.used.length)
  if (!best) throw badEvent([...reasons.values()].join('; '))
  // A payment whose sum is wrong has the members of a payment, and must not run as the order that is part of it.
  for (const [{ fields }, reason] of reasons) {
    const given = fields.filter(({ name }) => Object.hasOwn(members, name))
    const isWhole = fields.every((field) => field.optional || given.includes(field))
    if (isWhole && given.length > best.used.length && outdoes(given, best.used)) throw badEvent(reason)
  }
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
