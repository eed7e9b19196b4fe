import type { LogicKind } from '../../model/logic-sites.ts'

const COMMON = [
  'albums',
  'getContextAlbum',
  'emit',
  'trigger',
  'time',
  'timers',
  'windows',
  'executionId',
  'executionProperties',
  'inRecord',
  'outRecord',
  'logger',
  'message',
  'setMessage',
  'subject',
  'stringify2Json',
]

/** What `executor` has in ECMASCRIPT. A test holds the engine and `pdpa types` to these. */
export const EXECUTOR_MEMBERS: Readonly<Record<LogicKind, readonly string[]>> = {
  task: ['inFields', 'outFields', 'outEvents', 'parameters', ...COMMON],
  selection: ['inFields', 'selectedTask', ...COMMON],
  finalizer: ['fields', 'stateOutputNames', 'selectedStateOutputName', 'setSelectedStateOutputName', ...COMMON],
}

/** What each of `executor.timers` and of `executor.windows` has. A test holds the engine to these. */
export const TIME_MEMBERS = {
  timer: ['set', 'cancel', 'get'],
  window: ['add', 'count', 'sum', 'values', 'clear'],
} as const

/** What an album has in ECMASCRIPT. A test holds the engine to these. */
export const ALBUM_MEMBERS: readonly string[] = [
  ...['name', 'size', 'get', 'has', 'set', 'delete', 'clear', 'keys', 'values', 'entries', 'forEach'],
  ...['put', 'remove', 'containsKey'],
]
