// `executor.timers` and `executor.windows` in Java's terms: they take its times, and give its maps, lists and null.
import type { TimerHandle, WindowHandle } from '../../engine/time-handles.ts'
import { oncePer } from '../../values/memo.ts'
import { isPlainObject } from '../../values/plain.ts'
import { JavaList } from '../collections/collections.ts'
import { LinkedHashMap, ReadOnlyMap } from '../collections/maps.ts'
import { JavaDate } from '../time/date.ts'
import { JavaTime } from '../time/temporal.ts'
import { exactNumber } from '../values/numbers.ts'

/** The executions of a pass share these, so they cannot be changed. */
const byName = <T>(wrap: (handle: T) => object) =>
  oncePer(
    (handles: object) =>
      new ReadOnlyMap(
        new LinkedHashMap(Object.entries(handles).map(([name, one]) => [name, Object.freeze(wrap(one))])),
      ),
  )

export const javaTimers = byName(({ set, get, cancel }: TimerHandle) => ({
  set: (key: unknown, when: unknown, fields?: unknown) => set(key, plainWhen(when), fields),
  get: (key: unknown) => toJava(get(key)),
  cancel,
}))

export const javaWindows = byName((window: WindowHandle) => ({
  ...window,
  values: (key: unknown) => toJava(window.values(key)),
}))

interface Temporal {
  toMillis?(): number
  toEpochMilli?(): number
  toInstant?(): Temporal
}

/** A time with no zone is left as it is, and so is refused. */
function plainWhen(when: unknown): unknown {
  if (when instanceof JavaDate) return new Date(when.getTime())
  if (!(when instanceof JavaTime)) return when
  const temporal: Temporal = JavaTime.unwrap(when)
  if (when.className === 'java.time.Duration') return temporal.toMillis?.()
  const instant = /\.(Zoned|Offset)DateTime$/.test(when.className) ? temporal.toInstant?.() : temporal
  return instant?.toEpochMilli ? new Date(instant.toEpochMilli()) : when
}

function toJava(value: unknown): unknown {
  if (typeof value === 'bigint') return exactNumber(value)
  if (Array.isArray(value)) return new JavaList(value.map(toJava))
  if (!isPlainObject(value)) return value ?? null
  return new LinkedHashMap(Object.entries(value).map(([name, member]) => [name, toJava(member)]))
}
