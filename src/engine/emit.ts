// `executor.emit`, which is the same in every flavour.
import { badValue, messageOf } from '../errors/errors.ts'
import { suggest } from '../errors/suggest.ts'
import { currentExecution } from '../logic/execution.ts'
import { recordText, textsIn } from '../logic/records.ts'
import { MAX_EMITS } from '../ops/limits.ts'
import { describeValue } from '../values/describe.ts'
import { type EventType, type PolicyEvent, unknownField } from '../values/events.ts'
import { Instance } from '../values/instance.ts'
import { oncePer } from '../values/memo.ts'
import { isNative } from '../values/native.ts'
import { isPlainObject, toPlain } from '../values/plain.ts'
import { checksOf } from './plain/fields.ts'
import type { LogicPlan } from './plan.ts'

export type Emit = (name: unknown, fields?: unknown, record?: unknown) => void

export const emitOf = oncePer(
  ({ emits }: LogicPlan): Emit =>
    (name, fields, record) => {
      const type = emits.get(name as string)
      if (!type) {
        const hint = emits.size > 0 ? suggest(String(name), emits.keys()) : `give the state "emits: [${String(name)}]"`
        throw badValue(`the state does not emit "${String(name)}"; ${hint}`)
      }
      const execution = currentExecution()
      const event = eventOf(type, fields)
      execution.emitted ??= []
      if (execution.emitted.push(record == null ? event : { ...event, record: recordOf(record) }) > MAX_EMITS)
        throw badValue(`one execution cannot emit more than ${MAX_EMITS} events`)
    },
)

/** An event from the fields that logic gives. It is a copy, so logic may go on changing them. */
export function eventOf(type: EventType, given: unknown): PolicyEvent {
  const fields = membersOf(given, `the fields of event "${type.name}"`)
  const [checks, values] = [checksOf(type), type.fields.map((): unknown => null)]
  try {
    for (const name of Object.keys(fields)) {
      const index = type.indexOf.get(name)
      if (index === undefined) throw badValue(unknownField(name, type))
      const [value, field] = [fields[name], type.fields[index]?.type]
      const checked = isNative(field?.native, value) ? value : checks[index]?.(toPlain(value, undefined))
      // A Java value of the field's own class may hold more than its plain form does, such as a decimal's scale.
      const isOwnScalar =
        typeof checked !== 'object' && value instanceof Instance && value.className === field?.schema.definition
      values[index] =
        checked === null || isNative(field?.native, checked) ? checked : field?.coerce(isOwnScalar ? value : checked)
    }
  } catch (error) {
    throw badValue(`event "${type.name}": ${messageOf(error)}`)
  }
  const missing = type.fields.find(({ name, optional }) => !optional && fields[name] === undefined)
  if (missing) throw badValue(`event "${type.name}" lacks the field "${missing.name}"`)
  return { type, values, exceptionMessage: undefined }
}

function recordOf(given: unknown): PolicyEvent['record'] {
  const { key, headers, ...others } = membersOf(given, 'the third argument of emit')
  for (const name in others) throw badValue(`emit has no option "${name}"; ${suggest(name, ['key', 'headers'])}`)
  const present = Object.entries(membersOf(headers, '"headers"')).filter(([, value]) => value != null)
  return { key: key == null ? undefined : recordText(key), headers: textsIn(Object.fromEntries(present)) }
}

/** Takes a Java map too. */
function membersOf(given: unknown, what: string): Record<string, unknown> {
  const members = given instanceof Instance ? toPlain(given, undefined) : (given ?? {})
  if (isPlainObject(members)) return members
  throw badValue(`${what} must be an object, not ${describeValue(given)}`)
}
