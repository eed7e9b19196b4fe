// Whether a lane can go on where it stopped, with no record skipped and none missing from its context.
import type { LogBounds } from '../../carriers/carrier.ts'
import { PdpaError } from '../../errors/errors.ts'

const HOW_TO_CHOOSE = 'stop the workers, compare with "pdpa offsets list", and choose with "pdpa offsets set"'
const HOW_TO_FORGET = 'if the albums are meant to be forgotten, as in APEX, set PDPA_ALBUM_SCOPE=EPHEMERAL'
const HOW_TO_RESTORE = `bring the context back, or ${HOW_TO_CHOOSE}; ${HOW_TO_FORGET}`

export interface Disagreement {
  readonly problem: string
  readonly cause: string
  /** Set if there is a better remedy than to choose an offset. */
  readonly hint?: string
}

/** What the store knows. */
export interface Memory {
  /** The lane's own stored offset. */
  readonly offset: number | undefined
  /** True if the policy has read the lane's source before. */
  readonly hasRead: boolean
  /** The offsets of all stored lanes, by name. Only for a policy whose context outlives its process. */
  readonly lanes: ReadonlyMap<string, number | undefined> | undefined
}

const OFFSETS_LOST = 'its offsets expired, or the group or the topic was deleted'

/** True if the lane has no offset because it is new, and not because it has lost one. */
export function isNew({ acknowledged, untouched, inheritable }: LogBounds, { offset, hasRead }: Memory): boolean {
  return acknowledged === undefined && !(untouched && hasRead) && (offset === undefined || inheritable)
}

/** Without lasting context, the group's offset counts if another store has moved it on. */
export function resumeOffset({ acknowledged = 0 }: LogBounds, { offset, lanes }: Memory): number {
  return offset !== undefined && lanes ? offset : Math.max(acknowledged, offset ?? 0)
}

export function disagreement(bounds: LogBounds, memory: Memory): Disagreement | undefined {
  const { acknowledged, first, end, remade } = bounds
  if (remade) return { problem: "the group's offset is from an earlier topic", cause: 'it was deleted and made again' }
  if (isNew(bounds, memory)) return checkContext(bounds, memory)
  if (acknowledged === undefined) {
    const known = memory.offset === undefined ? 'the topic was read before' : `the store is at offset ${memory.offset}`
    return { problem: `${known}, but the group has no offset`, cause: OFFSETS_LOST }
  }
  const offset = resumeOffset(bounds, memory)
  if (offset >= first && offset <= end) return checkContext(bounds, memory)
  return {
    problem: `the ${offset === memory.offset ? 'stored' : "group's"} offset ${offset} is outside the log, ${first} to ${end}`,
    cause: offset < first ? 'records were deleted unread' : 'the log was cut short or made again',
  }
}

function checkContext(bounds: LogBounds, memory: Memory): Disagreement | undefined {
  const { acknowledged = 0, storedAs, relatedLanes } = bounds
  const { offset, lanes } = memory
  if (!lanes) return undefined
  // A policy that was renamed, or given a group, goes on with the context of the lane that it had before.
  const former = storedAs === undefined ? undefined : lanes.get(storedAs)
  if (former !== undefined && former > resumeOffset(bounds, memory)) {
    return {
      problem: `the context has taken in the records up to ${former} as ${storedAs}, but the group is at ${acknowledged}`,
      cause: 'the name or the groupId changed before their outputs were delivered',
      hint: `run the policy once more as it was, or ${HOW_TO_CHOOSE}`,
    }
  }
  const reached = offset ?? former
  if (reached !== undefined && acknowledged > reached) {
    const problem = `the group's offset ${acknowledged} is ahead of the stored offset ${reached}`
    const cause = 'a backup was restored, the store lost writes, or another consumer ran'
    return { problem, cause, hint: HOW_TO_RESTORE }
  }
  if (reached !== undefined || relatedLanes.every((lane) => lanes.get(lane) !== undefined)) return undefined
  const problem = "the group's offsets belong to context that this store does not have"
  return { problem, cause: 'the store was emptied, or is another one', hint: HOW_TO_RESTORE }
}

export function laneStopped({ problem, cause, hint = HOW_TO_CHOOSE }: Disagreement): PdpaError {
  return new PdpaError('lane-stopped', `${problem}: ${cause}`, { hint })
}
