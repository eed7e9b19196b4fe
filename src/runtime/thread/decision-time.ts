// The part of a decision's record that tells of timers and windows: what logic found there, and what it did.
import type { LaneTime } from '../../context/time/lane-time.ts'
import type { PendingTimer, Timers } from '../../context/time/timers.ts'
import type { Windows } from '../../context/time/windows.ts'
import { MASKED, type Mask } from './decision-mask.ts'

const quote = JSON.stringify
const object = (members: readonly string[]): string => `{${members.join(',')}}`

/** Members of the record, each with a comma before it. An execution that has not `succeeded` has changed nothing. */
export function timeInDecision({ firing, timers, windows }: LaneTime, succeeded: boolean, mask: Mask): string {
  function section<T extends Timers | Windows>(
    title: string,
    all: ReadonlyMap<string, T>,
    write: (one: T) => string,
  ): string {
    const members = [...all.values()]
      .filter((one) => one.views().length > 0)
      .map((one) => `${quote(one.name)}:${mask.hides(one.name) ? quote(MASKED) : write(one)}`)
    return members.length > 0 ? `,"${title}":${object(members)}` : ''
  }
  return (
    (firing ? `,"timer":${quote(firing.name)}` : '') +
    section('timers', timers, (one) => timersText(one, succeeded, mask)) +
    section('windows', windows, (one) => windowsText(one, succeeded, mask))
  )
}

function timersText(timers: Timers, succeeded: boolean, mask: Mask): string {
  const member = (key: string, timer: PendingTimer | null | undefined): string =>
    `${quote(key)}:${timer ? `{"at":${timer.at},"setAt":${timer.setAt},"fields":${mask.json(timer.fields)}}` : null}`
  const views = timers.views()
  const changed = views.filter(({ written }) => succeeded && written !== undefined)
  const [read, written] = [
    views.map(({ key, read }) => member(key, read)),
    changed.map(({ key, written }) => member(key, written)),
  ]
  return `{"read":${object(read)},"written":${object(written)}}`
}

/** A value is written as an album's item is. A sum that there is not is null. */
function windowsText(windows: Windows, succeeded: boolean, mask: Mask): string {
  const list = (values: readonly unknown[]): string => `[${values.map((value) => mask.item(String(value)))}]`
  const members = windows.views().map(({ key, total, entries, cleared, added }) => {
    const parts = [
      total && `"count":${total.count},"sum":${quote(total.sum)}`,
      entries && `"values":${list(entries.map(([, value]) => value))}`,
      succeeded && cleared && '"cleared":true',
      succeeded && added.length > 0 && `"added":${list(added)}`,
    ]
    return `${quote(key)}:${object(parts.filter((part) => typeof part === 'string'))}`
  })
  return object(members)
}
